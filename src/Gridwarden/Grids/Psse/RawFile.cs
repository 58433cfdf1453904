using System.Globalization;
using System.Text.RegularExpressions;
using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>The frame of a PSS/E RAW file: a header, two lines of title, and sections that are known only by their order.</summary>
internal sealed partial class RawFile : IRawSections
{
    private const int FirstVersion = 30;
    private const int LastVersion = 35;

    private readonly InputSource source;
    private readonly string text;
    private int position;
    private int line;
    private RawRecord? next;

    public RawFile(InputSource source, string text)
    {
        (this.source, this.text) = (source, text);
        var headerText = NextLine(skipComments: true) ?? "";
        var header = new RawRecord(source, line, headerText);
        BaseMva = header.Number(1, "SBASE", 100) is > 0 and var mva ? mva : throw header.Error("the base, SBASE, must be above 0 MVA.");
        if (header.Integer(0, "IC", 0) != 0)
        {
            source.Warn(line, "the header says that this file adds to another case. It is read as a whole one.");
        }

        // The titles are free text, which may be empty or look like anything else.
        NextLine(skipComments: false);
        NextLine(skipComments: false);
        next = NextRecord();
        Version = header.Integer(2, "REV", 0) is not 0 and var stated ? stated : UnstatedVersion(header, headerText);
        if (Version is < FirstVersion or > LastVersion)
        {
            throw header.Error(
                $"this is PSS/E RAW version {Version}. Versions {FirstVersion} to {LastVersion} are read: save the case as one of them."
            );
        }

        if (Version >= 34 && StartsWithSettings)
        {
            _ = Section("system-wide").Count();
        }
    }

    public int Version { get; }

    public double BaseMva { get; }

    /// <summary>Whether the text has run out without the closing Q.</summary>
    public bool HasRunOut => next is null;

    private bool StartsWithSettings => next is { EndsFile: false } && (next.EndsSection || !next.IsNumber(0));

    /// <summary>A RAW header starts with a number, which no MATPOWER statement does.</summary>
    public static bool Recognises(string text) => HeaderStart().IsMatch(text.AsSpan(0, Math.Min(text.Length, 4096)));

    /// <summary>The first line of each record of the next section. There are none once the file has ended.</summary>
    public IEnumerable<RawRecord> Section(string name)
    {
        while (next is { EndsSection: false, EndsFile: false })
        {
            yield return Continuation();
            if (next is null)
            {
                throw source.Error(line, $"the file ends inside the {name} data, with no 0 or Q to close it. Was it cut short?");
            }
        }

        next = next is { EndsSection: true } ? NextRecord() : next;
    }

    /// <summary>The next line of a record that has several.</summary>
    public RawRecord Continuation()
    {
        var record = next is { EndsFile: false }
            ? next
            : throw source.Error(line, "the file ends inside a record of several lines. Was it cut short?");
        next = NextRecord();
        return record;
    }

    public IEnumerable<RawRecord> List(string name) => Section(name);

    /// <summary>Older headers give the version only in their comment. Failing that, the first bus shows its layout.</summary>
    private int UnstatedVersion(RawRecord header, string headerText)
    {
        if (VersionInComment().Match(headerText) is { Success: true } match)
        {
            return int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
        }

        if (StartsWithSettings)
        {
            throw header.Error("the header does not give the RAW version. Put it in the third field, as in '0, 100.0, 34'.");
        }

        // Version 30 has a shunt after the type, which puts a zone where later ones have the voltage.
        var version = next is { Count: 10 or 11 } bus && !bus.Text(7).Contains('.') && bus.Text(8).Contains('.') ? 30 : 33;
        source.Warn(header.Line, $"the header does not give the RAW version. Read as version {version}, which its buses fit.");
        return version;
    }

    private RawRecord? NextRecord() => NextLine(skipComments: true) is { } found ? new RawRecord(source, line, found) : null;

    private string? NextLine(bool skipComments)
    {
        while (position < text.Length)
        {
            var rest = text.AsSpan(position);
            var length = rest.IndexOfAny('\r', '\n') is >= 0 and var end ? end : rest.Length;
            position += length + (rest[length..] is ['\r', '\n', ..] ? 2 : 1);
            line++;
            var found = rest[..length].Trim('\u001A').Trim();
            if (!skipComments || found is not ([] or ['@', '!', ..] or ['/', ..]))
            {
                return found.ToString();
            }
        }

        return null;
    }

    [GeneratedRegex(@"\A\s*(?>@![^\r\n]*\s*)*[01][\s,/]")]
    private static partial Regex HeaderStart();

    [GeneratedRegex(@"PSS\S{0,4}E[- ]?([0-9]{2})\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex VersionInComment();
}
