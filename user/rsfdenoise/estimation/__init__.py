"""What is measured in a record: the place, band and moveout of its waves."""
