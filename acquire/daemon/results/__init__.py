"""What runs have measured: the plots, the reports and downloads, and the search of past runs."""
