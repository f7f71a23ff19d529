"""The methods of `solve`. Each is a function of a `Run`, where it reports, and a `Budget`."""
