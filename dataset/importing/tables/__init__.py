"""Tables as people save them: cells, then a header, then numbers, then a Dataset."""
