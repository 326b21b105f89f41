from report.conftest import valid_dcc, write_record  # noqa: F401
