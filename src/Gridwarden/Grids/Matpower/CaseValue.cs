namespace Gridwarden.Grids.Matpower;

/// <summary>What a case file assigns to one field, and the line on which it does. A MAT-file has no lines, and gives 0.</summary>
internal abstract record CaseValue(int Line);

/// <summary>A matrix whose rows are all equally long. A single number is a matrix of one cell.</summary>
internal sealed record MatrixValue(int Line, IReadOnlyList<MatrixRow> Rows) : CaseValue(Line);

/// <summary>A text, or a cell array with the first cell of each row as text.</summary>
internal sealed record TextValue(int Line, IReadOnlyList<string> Texts) : CaseValue(Line);

internal readonly record struct MatrixRow(int Line, double[] Cells);
