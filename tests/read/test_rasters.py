"""Rasters as they are published: tiles, units, fills and seams; and that a raster reads only itself."""

import gzip
import json
import zipfile

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from scipy.io import netcdf_file

import geomm
from geomm._read.everything import read_inputs
from geomm._request.request import for_placing, for_reading
from geomm._run.resuming import _raster_files, _stamp
from geomm._study.study import study_of
from tests.conftest import can_link, needs_links

PEOPLE = np.arange(1, 601, dtype="float32").reshape(20, 30)
EVERYONE = 600 * 601 / 2


def box(west=10.0, south=50.0, east=10.3, north=50.2, crs=4326):
    return gpd.GeoSeries([shapely.box(west, south, east, north)], crs=crs)


def write(path, values, west=10.0, north=50.2, cell=0.01, crs=4326, unit=None, scale=1, names=None, **profile):
    path.parent.mkdir(exist_ok=True)
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "transform": rasterio.Affine(cell, 0, west, 0, -cell, north), **profile}
    with rasterio.open(path, "w", height=height, width=width, count=count, dtype=values.dtype, crs=crs, **profile) as f:
        f.write(bands)
        if unit:
            f.units = [unit] * count
        if scale != 1:
            f.scales = [scale] * count
        if names:
            f.descriptions = names
    return path


def write_netcdf(path, variables, unit="1", years=None):
    with netcdf_file(path, "w") as file:
        axes = {"lat": 50.005 + 0.01 * np.arange(20), "lon": 10.005 + 0.01 * np.arange(30)}
        axes = axes if years is None else {"time": years, **axes}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        file.variables["lat"].units, file.variables["lon"].units = "degrees_north", "degrees_east"
        file.createDimension("ends", 2)
        file.createVariable("lat_bnds", "d", ("lat", "ends"))[:] = 0
        for name, values in variables.items():
            variable = file.createVariable(name, "f", tuple(axes))
            variable[:], variable.units = values[..., ::-1, :], unit
    return path


def zipped(path, *members):
    with zipfile.ZipFile(path, "w") as archive:
        for member in members:
            archive.write(member, f"data/{member.name}")
    return path


def gzipped(path):
    packed = path.with_name(path.name + ".gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    return packed


def count(population, region=None):
    return geomm.demand(box() if region is None else region, population=population).people.sum()


def studied(region, **options):
    request = for_reading(region, {"radius": "5km", **options})
    return study_of(read_inputs(request), request)


def ground(dem, region=None, **options):
    """The longitude, latitude and height of each cell in the region."""
    study = studied(box() if region is None else region, terrain=geomm.Terrain(dem, **options))
    column, row = np.round(study.distance.landscape.grid.pixels(study.demand.points.places.xy)).astype(int).T
    return *study.demand.points.places.xy.T, study.distance.landscape.relief.heights[row, column]


def halves(folder, **options):
    """Two tiles that share four columns."""
    west = write(folder / "west.tif", PEOPLE[:, :17], **options)
    return [west, write(folder / "east.GeoTIFF", PEOPLE[:, 13:], 10.13, **options)]


def vrt_over(address):
    return f"""<VRTDataset rasterXSize="30" rasterYSize="20"><SRS>EPSG:4326</SRS>
<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
<GeoTransform>10, 0.01, 0, 50.2, 0, -0.01</GeoTransform><VRTRasterBand dataType="Float32" band="1"><SimpleSource>
<SourceFilename relativeToVRT="1">{address}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""


def test_tiles_count_everyone_once_however_they_are_given(tmp_path):
    tiles = halves(tmp_path / "tiles")
    (tmp_path / "zips").mkdir()
    for tile in tiles:
        zipped(tmp_path / "zips" / f"{tile.name}.zip", tile)
    archive = zipped(tmp_path / "tiles.ZIP", *tiles)
    for source in (tiles, tuple(map(str, tiles * 2)), tmp_path / "tiles", archive, tmp_path / "zips"):
        assert count(source) == EVERYONE
    assert count([gzipped(tile) for tile in tiles]) == count(tmp_path / "tiles") == EVERYONE
    assert studied(box(), population=archive).inputs == (archive,)


@pytest.mark.parametrize("padding", [{"nodata": -1}, {}])
def test_one_tile_s_padding_hides_nobody(tmp_path, padding):
    is_west = np.arange(30) < 15
    west = write(tmp_path / "a.tif", np.where(is_west, PEOPLE, padding.get("nodata", 0))[:, :25], **padding)
    east = np.where(is_west, 65535, 2 * PEOPLE).astype("uint16")[:, 5:]
    east = write(tmp_path / "b.tif", east, 10.05, scale=0.5, nodata=65535)
    assert count([west, east]) == count([east, west]) == count(tmp_path) == EVERYONE


def test_more_tiles_than_stay_open(tmp_path):
    for row, column in np.ndindex(4, 6):
        part = PEOPLE[5 * row : 5 * row + 5, 5 * column : 5 * column + 5]
        write(tmp_path / f"{row}_{column}.tif", part, 10 + 0.05 * column, 50.2 - 0.05 * row)
    assert count(tmp_path) == EVERYONE
    (tmp_path / "1_1.tif").unlink()
    with pytest.warns(geomm.GeommWarning, match="misses 4.2%"):
        assert count(tmp_path) == EVERYONE - PEOPLE[5:10, 5:10].sum()


def test_tiles_that_differ_on_their_rim_are_noted(tmp_path):
    tiles = [write(tmp_path / "a.tif", PEOPLE[:, :16]), write(tmp_path / "b.tif", PEOPLE[:, 15:] + 1, 10.15)]
    with pytest.warns(geomm.GeommWarning, match="differ in 20 shared cells"):
        assert count(tiles) == EVERYONE + 300


@pytest.mark.parametrize(
    "grid",
    [{"west": 10.155}, {"west": 10.15, "cell": 0.02}, {"west": 583e3, "north": 5562e3, "cell": 700, "crs": 32632}],
)
def test_people_are_never_resampled(tmp_path, grid):
    tiles = [write(tmp_path / "a.tif", PEOPLE[:, :15]), write(tmp_path / "b.tif", PEOPLE[:, 15:], **grid)]
    with pytest.raises(geomm.InputError, match=r"not on one grid.*gdalwarp -r sum"):
        count(tiles)
    assert count(tiles, box(east=10.1)) == PEOPLE[:, :10].sum()


def test_different_rasters_of_one_place_are_no_mosaic(tmp_path):
    years = [write(tmp_path / "pop_2010.tif", PEOPLE), write(tmp_path / "pop_2020.tif", 2 * PEOPLE)]
    for source in (tmp_path, zipped(tmp_path / ".both.zip", *years)):
        with pytest.raises(geomm.InputError, match=r"Pick one.*pop_2010.tif, .*pop_2020.tif"):
            count(source)
        assert count(f"{source}::pop_2020.tif") == count(f"{source}::*2020*") == 2 * count(f"{source}::pop_2010")
        with pytest.raises(geomm.InputError, match="no raster named"):
            count(f"{source}::pop_2030")
    with pytest.raises(geomm.InputError, match="different rasters of the same place"):
        count(years)


@pytest.mark.parametrize(("name", "driver"), [("p.asc", "AAIGrid"), ("p.bil", "EHdr"), ("p.img", "HFA")])
def test_formats_with_sidecars_in_archives_and_behind_links(tmp_path, name, driver):
    path = write(tmp_path / "real" / name, PEOPLE, driver=driver)
    parts = sorted(path.parent.iterdir())
    assert count(zipped(tmp_path / "p.zip", *parts)) == EVERYONE
    if can_link():
        link = tmp_path / f"link{path.suffix}"
        link.symlink_to(path)
        assert count(link) == EVERYONE
        assert set(studied(box(), population=link).inputs) >= {link, *parts} - {path}
    assert count(gzipped(path)) == EVERYONE


# rasterio warns as the test writes a file with no georeference of its own.
@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("world_file", ["link.tfw", "store/a1b2.tfw"])
@pytest.mark.parametrize("crs_file", ["link.tif.aux.xml", "store/a1b2.aux.xml"])
@needs_links
def test_a_link_s_sidecars_may_be_on_either_side(tmp_path, world_file, crs_file):
    (tmp_path / "link.tif").symlink_to(write(tmp_path / "store" / "a1b2", PEOPLE, crs=None, transform=None))
    with pytest.raises(geomm.InputError, match="no georeference"):
        count(tmp_path / "link.tif")
    (tmp_path / world_file).write_text("0.01\n0\n0\n-0.01\n10.005\n50.195\n")
    (tmp_path / crs_file).write_text("<PAMDataset><SRS>EPSG:4326</SRS></PAMDataset>")
    assert count(tmp_path / "link.tif") == EVERYONE


def test_a_header_with_no_corner_is_no_georeference(tmp_path):
    PEOPLE.astype("<i2").tofile(tmp_path / "p.bil")
    (tmp_path / "p.hdr").write_text("NROWS 20\nNCOLS 30\nNBITS 16\nBYTEORDER I\n")
    with pytest.raises(geomm.InputError, match="no georeference"):
        count(tmp_path / "p.bil")


def test_a_crs_can_be_given(tmp_path):
    region = box(500e3, 5e6, 503e3, 5.002e6, 32632)
    for crs, message in ((None, "does not overlap"), (4326, "labeled as longitude")):
        path = write(tmp_path / "p.tif", PEOPLE, 500e3, 5.002e6, 100, crs)
        assert count(f"{path}::crs=EPSG:32632", region.buffer(-10).to_crs(4326)) == EVERYONE
        with pytest.raises((geomm.InputError, geomm.GeommWarning), match=f"{message}|has no CRS"):
            count(path, region.to_crs(4326))


def test_bands_and_variables_are_listed_and_chosen(tmp_path):
    both = np.stack([PEOPLE, 2 * PEOPLE])
    for path, name in (
        (write(tmp_path / "p.tif", both, names=["old", "new"]), "New"),
        (write_netcdf(tmp_path / "variables.nc", {"old": PEOPLE, "new": 2 * PEOPLE}), "new"),
        (write_netcdf(tmp_path / "years.nc", {"people": both}, years=[2010, 2020]), "2020"),
    ):
        with pytest.raises(geomm.InputError, match=rf"(?i){name}\).*::band="):
            count(path)
        assert count(f"{path}::band={name}") == 2 * EVERYONE
        with pytest.raises(geomm.InputError, match="no band or variable '3'"):
            count(f"{path}::band=3")
    assert count(f"{tmp_path}/p.tif::band=1") == count(f"{tmp_path}/variables.nc::old") == EVERYONE
    assert count(write_netcdf(tmp_path / "one.nc", {"people": PEOPLE}), box(south=50.1)) == PEOPLE[:10].sum()


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [
        ("f4", 3.4028235e38),
        ("f4", -3.4e38),
        ("f8", 1e20),
        ("i4", 2**31 - 1),
        ("u2", 65535),
        ("i2", -9999),
        ("i4", 99999),
    ],
)
def test_an_undeclared_fill_is_no_data(tmp_path, dtype, fill):
    values = PEOPLE.astype(dtype)
    values[0, 0] = fill
    path = write(tmp_path / "p.tif", values)
    with pytest.warns(geomm.GeommWarning, match="fill value"):
        assert count(path) == EVERYONE - 1
    with pytest.warns(geomm.GeommWarning, match="fill value"):
        assert ground(path)[2].sum() == EVERYONE - 1


def test_a_real_value_is_not_taken_for_a_fill(tmp_path):
    assert count(write(tmp_path / "p.tif", PEOPLE + 9700)) == EVERYONE + 600 * 9700


def test_no_data_is_a_gap_only_where_it_cannot_mean_empty(tmp_path):
    values = np.full((20, 30), -1, "float32")
    values[3:6, 4:8] = 5
    assert count(write(tmp_path / "p.tif", values, nodata=-1)) == 60
    values[:10][values[:10] < 0] = 0
    solid = np.ones((200, 300), "float32")
    solid[100:] = -1
    for path in (write(tmp_path / "a.tif", values, nodata=-1), write(tmp_path / "b.tif", solid, cell=0.001, nodata=-1)):
        with pytest.warns(geomm.GeommWarning, match="no data for 50%"):
            count(path)


@pytest.mark.parametrize(("crs", "west", "north", "cell"), [(4326, 10, 60, 0.1), (3857, 1e6, 8e6, 5000)])
def test_a_density_is_multiplied_by_true_areas(tmp_path, crs, west, north, cell):
    region = box(west, north - 4 * cell, west + 6 * cell, north, crs)
    outline = region.segmentize(cell / 50).to_crs(4326)[0]
    km2 = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(outline)[0] / 1e6
    grid = np.full((4, 6), 100, "float32"), west, north, cell, crs
    named = write(tmp_path / "people_per_km2.tif", *grid)
    assert count(f"{named}::unit=per_km2", region) == pytest.approx(100 * km2, rel=1e-6)
    assert count(f"{named}::unit=per_cell", region) == count(write(tmp_path / "pop_1km2.tif", *grid), region) == 2400
    for path in (named, write(tmp_path / "p.tif", *grid, names=["Population Density"])):
        with pytest.warns(geomm.GeommWarning, match="::unit=per_km2"):
            assert count(path, region) == 2400
    for unit, factor in (("persons/km^2", 1), ("km-2", 1), ("people per hectare", 100)):
        with pytest.warns(geomm.GeommWarning, match="declares a density"):
            assert count(write(tmp_path / "p.tif", *grid, unit), region) == pytest.approx(100 * factor * km2, rel=1e-6)


def test_heights_in_feet(tmp_path):
    feet = PEOPLE / np.float32(0.3048)
    for dem in (
        write(tmp_path / "a.tif", feet, unit="ft"),
        write(tmp_path / "b.bil", feet, crs="EPSG:4326+6360", driver="EHdr"),
        write_netcdf(tmp_path / "c.nc", {"z": feet}, "feet"),
        f"{write(tmp_path / 'd.tif', feet)}::unit=ft",
        f"{write(tmp_path / 'e.tif', PEOPLE, unit='ft')}::unit=m",
        [write(tmp_path / "f.tif", feet[:10], unit="foot"), write(tmp_path / "g.tif", PEOPLE[10:], north=50.1)],
    ):
        assert ground(dem)[2] == pytest.approx(PEOPLE.ravel(), rel=1e-5)
    with pytest.warns(geomm.GeommWarning, match="higher than any mountain"):
        ground(write(tmp_path / "h.tif", PEOPLE + 12_000))


@pytest.mark.parametrize("depth", [-40, -4000])
def test_the_sea_floor_is_raised_to_sea_level(tmp_path, depth):
    heights = np.where(PEOPLE > 300, PEOPLE, depth)
    dem = write(tmp_path / "dem.tif", heights)
    with pytest.warns(geomm.GeommWarning) as caught:
        ground(dem)
    assert "--sea-level 0m" in str(caught[0].message)
    for given, meters in ((0, 0), ("0m", 0), ("-100ft", -30.48), (-28, -28), ("0.31km", 310)):
        assert ground(dem, sea_level=given)[2] == pytest.approx(heights.clip(meters).ravel())
    for bad in ("low", "--3m", np.nan):
        with pytest.raises(geomm.InputError, match="--sea-level"):
            ground(dem, sea_level=bad)


@pytest.mark.parametrize(("west", "seam"), [(0, 0), (-180, 180), (-180, 0), (0, 180)])
@pytest.mark.parametrize(("cell", "columns"), [(0.5, 720), (0.5, 721), (0.7, 515)])
def test_a_global_grid_has_no_seam(tmp_path, west, seam, cell, columns):
    def hill(lon):
        return 2000 + 1000 * np.sin(np.radians(10 * lon))

    west -= (columns == 721) * cell / 2
    lon, region = west + cell * (np.arange(columns) + 0.5), box(seam - 2.9, 0.1, seam + 2.9, 1.9)
    path = write(tmp_path / "world.tif", np.tile(hill(lon), (4, 1)), west, 2, cell)
    x, _, heights = ground(path, region)
    assert heights == pytest.approx(hill(x), abs=30 if cell == 0.7 else 0.01)
    assert np.ptp(studied(region, terrain=path).distance.landscape.known.shape) < 20
    inside = np.abs((lon[:720] - seam + 180) % 360 - 180) < 2.9 + cell / 2
    assert count(path, region) == pytest.approx(round(1.9 / cell) * hill(lon[:720])[inside].sum())


def test_heights_across_the_edge_of_a_projected_world(tmp_path):
    edge = np.pi * 6378137
    heights = np.tile(np.where(np.arange(4000) < 2000, 100, 200).astype("int16"), (20, 1))
    dem = write(tmp_path / "dem.tif", heights, -edge, 1e5, edge / 2000, 3857)
    x, _, heights = ground(dem, box(179.5, -0.3, 180.5, 0.3))
    assert heights.tolist() == np.where(x % 360 > 180, 100, 200).tolist()
    assert 50 < len(x) < 100


@pytest.mark.parametrize("most", [10**6, 1000, 30])
def test_heights_from_tiles_on_different_grids(tmp_path, monkeypatch, most):
    def slope(lon, lat):
        return 1000 * (lon - 10) + 500 * (lat - 49)

    monkeypatch.setattr("geomm._read.rasters.heights.MOST_HEIGHTS", most)
    lon, lat = np.meshgrid(9.9 + 0.002 * (np.arange(125) + 0.5), 50.3 - 0.002 * (np.arange(200) + 0.5))
    fine = write(tmp_path / "fine.tif", slope(lon, lat), 9.9, 50.3, 0.002)
    x, y = np.meshgrid(580e3 + 400 * (np.arange(60) + 0.5), 5575e3 - 400 * (np.arange(120) + 0.5))
    lonlat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(x, y)
    coarse = write(tmp_path / "coarse.tif", slope(*lonlat), 580e3, 5575e3, 400, 32632)
    lon, lat, heights = ground([coarse, fine])
    errors = np.abs(heights - slope(lon, lat))
    # In the outer half cell of a tile the ground is level.
    assert np.quantile(errors, 0.9) < 0.01 and errors.max() < 1.01


def test_a_fill_is_not_averaged_into_heights(tmp_path, monkeypatch):
    monkeypatch.setattr("geomm._read.rasters.heights.MOST_HEIGHTS", 100)
    heights = np.full((20, 30), 3000, "int16")
    heights[4, 4] = -9999
    with pytest.warns(geomm.GeommWarning, match="fill value"):
        assert set(ground(write(tmp_path / "dem.tif", heights))[2]) == {3000}


def test_srtm_tiles_lie_where_their_names_say(tmp_path):
    for name, height in (("N50E009.hgt", 100), ("N50E010.HGT", 200)):
        np.full((1201, 1201), height, ">i2").tofile(tmp_path / name)
    gzipped(tmp_path / "N50E009.hgt")
    lon, _, heights = ground(tmp_path, box(9.98, 50.5, 10.02, 50.51))
    assert set(heights[lon < 9.9999]) == {100} and set(heights[lon > 10.0001]) == {200}


def pointers(url):
    return [
        vrt_over("../other.tif"),
        vrt_over(f"/vsicurl/{url}/a.tif"),
        f"<GDALTileIndexDataset><IndexDataset>{url}/a.json</IndexDataset></GDALTileIndexDataset>",
        f"<GDAL_WMTS><GetCapabilitiesUrl>{url}/a.xml</GetCapabilitiesUrl></GDAL_WMTS>",
        f'<GDAL_WMS><Service name="TiledWMS"><ServerUrl>{url}/</ServerUrl></Service></GDAL_WMS>',
        '<MRF_META><Raster><Size x="30" y="20"/><DataFile>../other.tif</DataFile></Raster></MRF_META>',
        json.dumps({"type": "gdal_streamed_alg", "command_line": f"gdal raster pipeline ! read {url}/a.tif"}),
        json.dumps({"stac_version": "1.0.0", "type": "Feature", "assets": {"a": {"href": f"{url}/a.tif"}}}),
    ]


@pytest.mark.parametrize("name", ["p.tif", "p.tif.ovr", "p.tif.msk", "P.TIF.MSK", "p.tif.aux.xml"])
def test_a_raster_reads_only_itself(tmp_path, server, name):
    write(tmp_path / "other.tif", PEOPLE)
    path = write(tmp_path / "in" / "p.tif", PEOPLE)
    links = [tmp_path / "link.tif"] if can_link() else []
    for link in links:
        link.symlink_to(path)
    (tmp_path / "open.vrt").write_text(vrt_over("in/p.tif"))
    for text in pointers(server):
        (path.parent / name).write_text(text)
        archive = zipped(tmp_path / "p.zip", *path.parent.iterdir())
        for source in (path, path.parent, archive, *links, tmp_path / "open.vrt"):
            with pytest.raises(geomm.InputError, match="may read only itself"):
                count(source)


def test_the_list_of_drivers_holds_without_the_look_at_the_file(tmp_path, server, monkeypatch):
    monkeypatch.setattr("geomm._read.rasters.opener.refuse_pointer", lambda *_: None)
    write(tmp_path / "other.tif", PEOPLE)
    path = write(tmp_path / "in" / "p.tif", PEOPLE)
    for text in pointers(server):
        path.write_text(text)
        with pytest.raises(geomm.InputError, match="cannot be read as a raster"):
            count(path)


@pytest.mark.parametrize("name", ["p.tif", "p.tif.ovr", "p.tif.aux.xml"])
def test_metadata_cannot_name_an_overview_elsewhere(tmp_path, server, name):
    path, address = write(tmp_path / "p.tif", PEOPLE), f"/vsicurl/{server}/a.tif"
    if name.endswith(".xml"):
        item = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW&#95;FILE">{address}</MDI></Metadata>'
        (tmp_path / name).write_text(f"<PAMDataset>{item}</PAMDataset>")
    else:
        with rasterio.open(write(tmp_path / name, PEOPLE), "r+") as raster:
            raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=address)
    with pytest.raises(geomm.InputError, match="may read only itself"):
        count(path)


def test_a_real_mask_and_an_open_vrt_are_read(tmp_path):
    path = write(tmp_path / "p.tif", PEOPLE)
    (vrt := tmp_path / "p.VRT").write_text(vrt_over("p.tif"))
    assert count(vrt) == count(tmp_path) == EVERYONE
    assert set(studied(box(), population=vrt).inputs) == {vrt, path}
    with pytest.raises(geomm.InputError, match="an archive may read only itself"):
        count(zipped(tmp_path / "p.zip", vrt))
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as raster:
        raster.write_mask(PEOPLE > 2)
    assert (tmp_path / "p.tif.msk").exists() and count(path) == EVERYONE - 3
    path.unlink()
    with pytest.raises(geomm.InputError, match="missing or damaged"):
        count(vrt)


def test_bad_input_is_explained(tmp_path):
    path = write(tmp_path / "p.tif", PEOPLE)
    (tmp_path / "empty").mkdir()
    for name in ("cut.tif", "cut.zip", "cut.tif.gz"):
        (tmp_path / name).write_bytes(path.read_bytes()[:900])
    for source, message in (
        ([], "takes the path"),
        (PEOPLE, "takes the path"),
        (tmp_path / "empty", "holds no GeoTIFF"),
        (tmp_path / "cut.tif", "cannot be read as a raster"),
        (tmp_path / "cut.zip", "cannot be unpacked"),
        (tmp_path / "cut.tif.gz", "cannot be unpacked"),
        (f"{path}::unit=ft", "per_cell or per_km2"),
        (f"{path}::encoding=utf-8", "does not apply to a raster"),
        (f"{path}::crs=nowhere", "not a CRS"),
    ):
        with pytest.raises(geomm.InputError, match=message):
            count(source)


@pytest.mark.parametrize("source", ["outer.vrt", "tiles", "tiles/p.bil::unit=per_cell"])
@pytest.mark.parametrize("changed", ["p.bil", "p.prj"])
def test_each_notices_a_changed_tile_or_sidecar(tmp_path, source, changed):
    write(tmp_path / "tiles" / "p.bil", PEOPLE, driver="EHdr")
    (tmp_path / "inner.vrt").write_text(vrt_over("tiles/p.bil"))
    (tmp_path / "outer.vrt").write_text(vrt_over("inner.vrt"))

    def fingerprint():
        request = for_placing(box(), {"n": 1, "population": f"{tmp_path}/{source}"})
        return [_stamp(path) for path in _raster_files(request)]

    before = fingerprint()
    assert fingerprint() == before
    with (tmp_path / "tiles" / changed).open("ab") as file:
        file.write(b"\n")
    assert fingerprint() != before


def test_info_describes_rasters(cli, tmp_path):
    tiles = halves(tmp_path / "tiles", unit="people", nodata=np.nan)
    for source in ("tiles", zipped(tmp_path / "tiles.zip", *tiles)):
        found = json.loads(cli("info", source, "--json")[1])
        assert (found["width"], found["height"], found["crs"], len(found["tiles"])) == (30, 20, "EPSG:4326", 2)
        assert [*found["bounds"], *found["cell_size"]] == pytest.approx([10, 50, 10.3, 50.2, 0.01, 0.01])
        [band] = found["bands"]
        assert [band[key] for key in ("unit", "nodata", "min", "max", "sum")] == ["people", "nan", 1, 600, EVERYONE]
    status, text, _ = cli("info", write_netcdf(tmp_path / "p.nc", {"old": PEOPLE, "new": 2 * PEOPLE}))
    assert status == 0 and all(fact in text for fact in ("30 columns by 20 rows", "old:", "new:", "sum 360,600"))
    write(tmp_path / "tiles" / "other.tif", 2 * PEOPLE)
    assert "different rasters" in cli("info", "tiles")[1]
    box().to_file(tmp_path / "tiles" / "region.shp")
    assert json.loads(cli("info", "tiles", "--json")[1])["features"] == 1
    assert json.loads(cli("info", "tiles::other.tif", "--json")[1])["bands"][0]["max"] == 1200
