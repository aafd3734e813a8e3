"""The Model panel: the file and its coordinate system, GIS layers, corrections, and cutting a zone out."""
