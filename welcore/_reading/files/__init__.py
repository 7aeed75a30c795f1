"""One module for each kind of file. Each gives a `Table`, and knows nothing of what its cells mean."""
