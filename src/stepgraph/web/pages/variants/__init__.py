"""The page of a product class, on which a variant is configured."""
