"""The procedure behind `make_result`."""
