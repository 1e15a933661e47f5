"""GIS files. Each is checked and staged in a scratch folder, so that GDAL reads that file and nothing else."""
