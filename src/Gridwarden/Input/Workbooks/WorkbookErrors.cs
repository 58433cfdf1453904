using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Gridwarden.Input.Workbooks;

/// <summary>
/// ExcelDataReader reads #REF!, and a formula saved without its value, as a blank, and a blank means "use the default".
/// This turns such cells into text first, so that a table's reader sees and refuses them.
/// </summary>
internal static class WorkbookErrors
{
    /// <summary>The workbook itself if it has no such cell, and otherwise a copy with text in their place.</summary>
    public static Stream AsText(Stream workbook)
    {
        var parts = SheetsWithErrors(workbook);
        workbook.Position = 0;
        if (parts.Length == 0)
        {
            return workbook;
        }

        var copy = new MemoryStream();
        workbook.CopyTo(copy);
        using (var archive = new ZipArchive(copy, ZipArchiveMode.Update, leaveOpen: true))
        {
            Array.ForEach(parts, name => ReplaceErrors(archive.GetEntry(name)!));
        }

        copy.Position = 0;
        return copy;
    }

    private static string[] SheetsWithErrors(Stream workbook)
    {
        using var archive = new ZipArchive(workbook, ZipArchiveMode.Read, leaveOpen: true);
        return [.. archive.Entries.Where(entry => IsSheet(entry) && HasErrors(entry)).Select(entry => entry.FullName)];
    }

    private static bool HasErrors(ZipArchiveEntry sheet) => Cells(sheet).Any(cell => TextFor(cell) is not null);

    private static bool IsSheet(ZipArchiveEntry entry) =>
        entry.FullName.Contains("worksheets/", StringComparison.OrdinalIgnoreCase)
        && entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<XElement> Cells(ZipArchiveEntry sheet)
    {
        using var xml = XmlReader.Create(sheet.Open(), new XmlReaderSettings { CloseInput = true });
        while (!xml.EOF)
        {
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "c" })
            {
                yield return (XElement)XNode.ReadFrom(xml);
            }
            else
            {
                xml.Read();
            }
        }
    }

    private static void ReplaceErrors(ZipArchiveEntry sheet)
    {
        using var content = sheet.Open();
        var document = XDocument.Load(content, LoadOptions.PreserveWhitespace);
        foreach (var cell in document.Descendants().Where(element => element.Name.LocalName == "c").ToList())
        {
            if (TextFor(cell) is { } text)
            {
                cell.SetAttributeValue("t", "str");
                cell.ReplaceNodes(new XElement(cell.Name.Namespace + "v", text));
            }
        }

        content.SetLength(0);
        document.Save(content, SaveOptions.DisableFormatting);
    }

    private static string? TextFor(XElement cell) =>
        (cell.Attribute("t")?.Value, cell.Element(cell.Name.Namespace + "v")?.Value) switch
        {
            ("e", var error) => error ?? "#ERROR",
            (not "str", "") or (_, null) when cell.Element(cell.Name.Namespace + "f") is not null => "a formula saved without its value",
            _ => null,
        };
}
