"""Lines from a GIS: GeoJSON, GeoPackage and shapefiles.

GDAL is not used: what a file holds can lead it to open other files and remote addresses.
"""
