namespace Gridwarden.Grids.Psse;

/// <summary>The records of a PSS/E case, section by section, whether its file is RAW or RAWX.</summary>
internal interface IRawSections
{
    /// <summary>The version of RAW whose order of fields the records have.</summary>
    int Version { get; }

    double BaseMva { get; }

    /// <summary>Whether the file has run out without its closing mark.</summary>
    bool HasRunOut { get; }

    /// <summary>The first line of each record of a section. Sections must be asked for in the order of a RAW file.</summary>
    IEnumerable<RawRecord> Section(string name);

    /// <summary>The next line of a record that has several.</summary>
    RawRecord Continuation();

    /// <summary>The lines of the next list within a record, such as a substation's nodes.</summary>
    IEnumerable<RawRecord> List(string name);
}
