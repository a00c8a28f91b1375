from hffsbench.cli import main

main()
