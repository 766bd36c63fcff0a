"""Read GIS data as it is published: vector layers and GeoTIFFs, on their own or anywhere in a zip."""
