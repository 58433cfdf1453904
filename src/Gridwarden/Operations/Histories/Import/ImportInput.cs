using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>One of an operator's tables.</summary>
/// <param name="Kind">What it holds. Flows may include those of DC lines.</param>
/// <param name="Source">The file.</param>
/// <param name="ValueColumn">For a long table, the heading of its values.</param>
internal sealed record ImportInput(ColumnKind Kind, InputSource Source, string? ValueColumn = null);
