from leo_stbf.cli.main import main

if __name__ == "__main__":
    main()
