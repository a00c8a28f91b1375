"""Tables as people keep them: bytes → grids → sheets with a header → a shop or a plan."""
