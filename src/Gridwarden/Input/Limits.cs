namespace Gridwarden.Input;

/// <summary>The sizes past which an input is refused at once. Each is far above real use; docs/formats.md lists them.</summary>
internal static class Limits
{
    public const long Megabyte = 1 << 20;

    /// <summary>A file that is read whole: a grid, a detector, or anything from a pipe. 100,000 buses take about 50 MB.</summary>
    public const long WholeFileBytes = 512 * Megabyte;

    /// <summary>A table other than a history, which streams and has no limit.</summary>
    public const long TableBytes = 1024 * Megabyte;

    public const int RowCharacters = 16_000_000;

    public const int TableRows = 20_000_000;

    public const long UnpackedWorkbookBytes = 512 * Megabyte;

    /// <summary>Real workbooks unpack to about ten times their size.</summary>
    public const int WorkbookCompression = 100;

    /// <summary>The rectangle that a sheet uses, which one stray cell can make huge.</summary>
    public const long SheetCells = 100_000_000;

    public const int Sheets = 200;

    public const int RawLineCharacters = 10_000;

    /// <summary>The XML of a CGMES model. A country's grid of 6,000 buses takes 90 MB.</summary>
    public const long CimBytes = 2048 * Megabyte;

    /// <summary>Properties, with four for each object. That grid has 1.7 million.</summary>
    public const long CimStatements = 40_000_000;

    /// <summary>In one element. An island lists each of its nodes.</summary>
    public const int CimProperties = 500_000;

    public const int CimFiles = 1000;

    /// <summary>Of one value. A longer one is cut.</summary>
    public const int CimTextCharacters = 1000;

    /// <summary>Of a CGMES zip or a MAT-file. Real ones unpack to at most about 30 times their size.</summary>
    public const int ZipCompression = 100;

    public const int ZipNesting = 3;

    public const long MatCells = 20_000_000;

    /// <summary>100,000 buses take about 12 million.</summary>
    public const long RawxValues = 20_000_000;

    /// <summary>Of brackets or blocks in a MATPOWER case, and of JSON, XML or MATLAB structures.</summary>
    public const int Nesting = 64;

    /// <summary>By all the statements of a MATPOWER case.</summary>
    public const long ComputedCells = 20_000_000;

    /// <summary>After this many, a reader stops looking for more.</summary>
    public const int Problems = 200;
}
