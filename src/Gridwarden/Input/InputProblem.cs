namespace Gridwarden.Input;

/// <summary>Something wrong or doubtful in an input, and where it stands.</summary>
/// <param name="Source">The name of the file, or null for a value that came from none.</param>
/// <param name="Line">The line, from 1, or null when the problem concerns the whole input.</param>
/// <param name="Message">The cause, as one or more sentences.</param>
public sealed record InputProblem(string? Source, int? Line, string Message)
{
    /// <summary>The problem as "file, line 5: cause".</summary>
    public override string ToString() =>
        (Source, Line) switch
        {
            (null, _) => Message,
            (_, null) => $"{Source}: {Message}",
            _ => $"{Source}, line {Line}: {Message}",
        };
}
