"""RINEX, SP3, IONEX, bias and index files: bytes in, typed arrays out."""
