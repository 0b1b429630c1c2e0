"""A JPEG or PNG at the size of a page, in little memory. The station and the report share it."""
