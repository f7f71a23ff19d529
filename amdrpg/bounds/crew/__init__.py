"""Lower bounds for a crew's job. docs/crew-bounds.md says why each is valid."""
