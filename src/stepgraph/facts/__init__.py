"""What the data means: the product model, and the facts that follow from it as triples."""
