"""The pages of requirements, and what other pages say of them."""
