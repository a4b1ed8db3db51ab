"""SEG-Y and SU files, read and written through segyio."""
