"""The report: a page that opens offline, with its tables and figures as files."""
