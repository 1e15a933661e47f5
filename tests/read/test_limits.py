"""What a file would unpack to is checked first, and no HDF5 link leads out of a raster."""

import gzip
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

import geomm
from geomm import InputError
from tests.read.test_rasters import EVERYONE, PEOPLE, box, gzipped, write, zipped

TABLE = b"lon,lat\n" + b"10.5,50.5\n" * 300_000
VRT = (
    '<VRTDataset rasterXSize="30" rasterYSize="20"><SRS>EPSG:4326</SRS><GeoTransform>10,.01,0,50.2,0,-.01'
    '</GeoTransform><VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{}</SourceFilename>'
    "</SimpleSource></VRTRasterBand></VRTDataset>"
)


def people(source):
    return geomm.demand(box(), population=source)["people"].sum()


def test_text_that_swells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("geomm._read.archives._ALWAYS_IN_MEMORY", 2**20)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(TABLE))
    for name, member in (("a.zip", "a.csv"), ("a.xlsx", "xl/sharedStrings.xml")):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, TABLE)
    for path in (*tmp_path.iterdir(), zipped(tmp_path / "nested.zip", tmp_path / "a.csv.gz")):
        with pytest.raises(InputError, match=r"unpacks to .*MiB"):
            geomm.demand(path)


def test_nested_archives_share_one_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("geomm._read.archives.MOST_UNPACKED", 60_000)
    empty = np.zeros((100, 100), dtype="float32")
    tiles = [gzipped(write(tmp_path / f"{k}.tif", empty + 1, west=10.0 + k)) for k in range(2)]
    assert people(tiles) == 600
    with pytest.raises(InputError, match="the limit for all that an archive holds"):
        people(zipped(tmp_path / "tiles.zip", *tiles))


def test_a_stray_cell_far_out_in_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lon", "lat"])
    book.active.append([10.5, 50.5])
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "styled.xlsx")
    assert len(geomm.demand(tmp_path / "styled.xlsx")) == 1
    book.active["XFD1048576"] = "end"
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="column XFD and row 1,048,576"):
        geomm.demand(tmp_path / "stray.xlsx")


def netcdf(path, way=None, **options):
    """A NetCDF-4 file of people, whose values are reached in this way from a file beside it."""
    other = path.with_name("other.bin")
    if way == "external storage":
        other.write_bytes(PEOPLE.tobytes())
    else:
        with h5py.File(other, "w") as file:
            file["people"] = PEOPLE
    with h5py.File(path, "w", **options) as file:
        if way == "an external link":
            file["deep/down"] = h5py.ExternalLink(str(other), "people")
            file["people"] = h5py.SoftLink("/deep/down")
            return path
        if way == "external storage":
            file.create_dataset("people", PEOPLE.shape, "f4", external=[(str(other), 0, PEOPLE.nbytes)])
        elif way == "a virtual dataset":
            layout = h5py.VirtualLayout(PEOPLE.shape, "f4")
            layout[:] = h5py.VirtualSource(str(other), "people", PEOPLE.shape)
            file.create_virtual_dataset("people", layout)
        else:
            file["people"] = PEOPLE
        axes = (("lat", 50.005, "degrees_north"), ("lon", 10.005, "degrees_east"))
        for k, (name, first, unit) in enumerate(axes):
            file[name] = first + 0.01 * np.arange(PEOPLE.shape[k])
            file[name].attrs["units"] = np.bytes_(unit)
            file[name].make_scale(name)
            file["people"].dims[k].attach_scale(file[name])
    return path


def test_a_whole_netcdf_4_file_is_read_and_the_receipt_says_how(tmp_path):
    plan = geomm.evaluate(box(), [(10.1, 50.1)], population=netcdf(tmp_path / "a.nc"))
    assert plan.summary()["people"] == EVERYONE
    assert plan.read_as == ["a.nc: band people; WGS 84, as its axes are in degrees; people per cell"]
    (tmp_path / "a.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        people(tmp_path / "a.nc")


@pytest.mark.parametrize("way", ["an external link", "external storage", "a virtual dataset"])
def test_no_link_opens_another_file(tmp_path, way):
    linking, renamed = netcdf(tmp_path / "a.nc", way), netcdf(tmp_path / "b.tif", way, userblock_size=2048)
    archive, tile = zipped(tmp_path / "a.zip", linking), netcdf(tmp_path / "tile.dat", way)
    netcdf(tmp_path / "c.aux", way)
    sources = [linking, renamed, archive, gzipped(netcdf(tmp_path / "d.nc", way)), write(tmp_path / "c.tif", PEOPLE)]
    (tmp_path / "inner.txt").write_text(VRT.format(tile))
    tiles = [tile, f'NETCDF:"{linking}":people', f"/vsizip/{archive}/data/a.nc", f"/vsigzip/{tmp_path}/d.nc.gz"]
    for k, address in enumerate([*tiles, tmp_path / "inner.txt"]):
        sources.append(tmp_path / f"{k}.vrt")
        sources[-1].write_text(VRT.format(address))
    for source in sources:
        with pytest.raises(InputError, match=f"refers to other files by {way}"):
            people(source)
