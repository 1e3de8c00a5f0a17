"""Countries and regions: their names and ids, and how a region combines its members."""
