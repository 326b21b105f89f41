"""From bytes to tables: cells, blocks of rows, headers and what is stated around them."""
