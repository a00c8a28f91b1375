"""What every package needs of the machine: notes, files and the compiler."""
