using System.Globalization;
using System.IO.Compression;
using ExcelDataReader;

namespace Gridwarden.Input.Workbooks;

/// <summary>Reads the visible sheets of an .xlsx workbook as rows of text. A formula gives the value that was saved with it.</summary>
internal sealed class Workbook : IDisposable
{
    // Rounds to the second. Times are fractions of a day, and a filled column drifts by milliseconds.
    private static readonly TimeSpan HalfSecond = TimeSpan.FromSeconds(0.5);

    private readonly InputSource source;
    private readonly IExcelDataReader reader;

    // ExcelDataReader asks for Windows-1252 even where it has no use for it.
    static Workbook() => TextEncoding.RegisterCodePages();

    public Workbook(Stream stream, InputSource source)
    {
        this.source = source;
        Guarded(() => CheckArchive(stream));
        reader = Guarded(() =>
            ExcelReaderFactory.CreateOpenXmlReader(WorkbookErrors.AsText(stream), new ExcelReaderConfiguration { LeaveOpen = true })
        );
    }

    /// <summary>Whether a stream is a ZIP archive, as a workbook is. Leaves it at its start.</summary>
    public static bool Recognises(Stream stream)
    {
        Span<byte> head = stackalloc byte[4];
        stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        return head.SequenceEqual("PK\x03\x04"u8);
    }

    public Sheet[] Sheets() => Guarded(VisibleSheets);

    public void Dispose() => reader.Dispose();

    private Sheet[] VisibleSheets()
    {
        List<Sheet> sheets = [];
        for (var index = 0; index < reader.ResultsCount; index++, reader.NextResult())
        {
            if (index == Limits.Sheets)
            {
                throw source.Error(null, $"the workbook has more than {Limits.Sheets} sheets, which is the limit.");
            }

            if (reader.VisibleState is not ("hidden" or "veryhidden"))
            {
                sheets.Add(new Sheet(reader.Name, '\t', Records(index)));
            }
        }

        return [.. sheets];
    }

    /// <summary>.NET unpacks no more of an entry than the size that it declares, so the declared sizes are a true bound.</summary>
    private void CheckArchive(Stream stream)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        var unpacked = archive.Entries.Sum(entry => (double)(ulong)entry.Length);
        var most = Math.Clamp(Limits.WorkbookCompression * stream.Length, 16 * Limits.Megabyte, Limits.UnpackedWorkbookBytes);
        if (unpacked > most)
        {
            throw source.Error(
                null,
                Invariant($"the workbook unpacks to {unpacked / Limits.Megabyte:N0} MB. The limit for ")
                    + Invariant($"a file of its size is {most / Limits.Megabyte:N0} MB. Save the table as CSV.")
            );
        }

        if (!archive.Entries.Any(entry => entry.Name.StartsWith("workbook.", StringComparison.OrdinalIgnoreCase)))
        {
            throw source.Error(null, "this is a ZIP archive, but no .xlsx workbook. Unpack it, or save the table as .xlsx or CSV.");
        }
    }

    private IEnumerable<Record> Records(int index)
    {
        Guarded(() => MoveToSheet(index));
        var merged = new MergedCells(reader.MergeCells);
        for (var line = 1; Guarded(reader.Read); line++)
        {
            // A row with a negative number is not counted, and the library would make blank rows without end to reach it.
            if (line > reader.RowCount)
            {
                throw source.Error(line, "the workbook is damaged: its rows are numbered wrongly.");
            }

            var cells = Guarded(Cells);
            merged.Fill(line - 1, cells);
            if (cells.Length > 0)
            {
                yield return new Record(line, cells);
            }
        }
    }

    private void MoveToSheet(int index)
    {
        reader.Reset();
        for (var passed = 0; passed < index; passed++)
        {
            reader.NextResult();
        }

        if ((long)reader.RowCount * Math.Max(reader.FieldCount, 10) > Limits.SheetCells)
        {
            throw source.Error(
                null,
                Invariant($"sheet {Words.Quote(reader.Name)} spans {reader.RowCount:N0} rows and {reader.FieldCount:N0} ")
                    + Invariant($"columns, and the limit is {Limits.SheetCells:N0} cells. Look for a stray cell.")
            );
        }
    }

    /// <summary>Every row of a sheet is as wide as the widest. An empty array stands for a blank one.</summary>
    private string[] Cells()
    {
        var cells = new string[reader.FieldCount];
        for (var column = 0; column < cells.Length; column++)
        {
            cells[column] = TextOf(reader.GetValue(column));
        }

        return Array.TrueForAll(cells, cell => cell == "") ? [] : cells;
    }

    private static string TextOf(object? value) =>
        value switch
        {
            null => "",
            double number => Unambiguous(Invariant($"{number}")),
            DateTime time => DateText(time),
            TimeSpan span => DurationText(span + HalfSecond),
            _ => Record.Trimmed(Convert.ToString(value, CultureInfo.InvariantCulture)),
        };

    /// <summary>The added zero tells 1.234 from a thousand and more, however the table's text cells write their numbers.</summary>
    private static string Unambiguous(string number) => NumberConvention.IsAmbiguous(number) ? number + "0" : number;

    /// <summary>A time without a date falls before 1900.</summary>
    private static string DateText(DateTime time) =>
        (time + HalfSecond).ToString(time.Year < 1900 ? "HH:mm:ss" : "yyyy-MM-dd'T'HH:mm:ss", CultureInfo.InvariantCulture);

    private static string DurationText(TimeSpan span) => Invariant($"{(int)span.TotalHours:00}:{span.Minutes:00}:{span.Seconds:00}");

    private void Guarded(Action read) => Guarded(() =>
    {
        read();
        return true;
    });

    /// <summary>The library does not say what it throws for a damaged file, and it throws nearly everything.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw source.Error(null, $"the workbook is damaged or cut short. Save it again, or as CSV. ({error.Message})");
        }
    }
}
