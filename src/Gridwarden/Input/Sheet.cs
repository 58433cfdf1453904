namespace Gridwarden.Input;

/// <summary>One way to read a file as rows: with one separator, or from one sheet of a workbook.</summary>
/// <param name="Name">The sheet's name, or null for text.</param>
/// <param name="Separator">What parts the cells, which hints at what a comma in a number means.</param>
/// <param name="Records">Reads the rows from the top each time that it is enumerated, one enumeration at a time.</param>
internal sealed record Sheet(string? Name, char Separator, IEnumerable<Record> Records);
