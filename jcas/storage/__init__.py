"""The netCDF files."""
