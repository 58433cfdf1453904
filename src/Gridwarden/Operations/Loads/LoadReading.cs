namespace Gridwarden.Operations.Loads;

/// <summary>One row of an export.</summary>
/// <param name="Line">Where it stands.</param>
/// <param name="Time">As written.</param>
/// <param name="Mw">NaN where it is missing.</param>
/// <param name="Labels">The row's other text, which may name an area. Equal ones are one array.</param>
internal readonly record struct LoadReading(int Line, DateTimeOffset Time, double Mw, string[] Labels);
