"""Tables of results and of best-known values, read as papers print them."""
