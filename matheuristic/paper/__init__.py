"""The matheuristic of Amorosi, Puerto and Valverde. `five_steps.run` is the entry point."""
