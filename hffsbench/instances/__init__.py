"""Where instances come from: the generator, research files and spreadsheets."""
