"""The tree of skeletons, for small crews' jobs. docs/skeletons.md says why its bound is valid."""
