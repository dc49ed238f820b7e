"""X in any form to rows with labels, in chunks and on Dask."""
