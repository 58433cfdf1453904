namespace Gridwarden.Input;

/// <summary>An input was refused. Holds every problem that was found in it.</summary>
public sealed class InputException : Exception
{
    private const int MostProblemsInMessage = 25;

    internal InputException(string message)
        : this([new InputProblem(null, null, message)]) { }

    internal InputException(ImmutableArray<InputProblem> problems)
        : base(Describe(problems)) => Problems = problems;

    /// <summary>The problems, in the order found. There is at least one.</summary>
    public ImmutableArray<InputProblem> Problems { get; }

    internal static void ThrowIfAny(IEnumerable<InputProblem> problems)
    {
        if (problems.ToImmutableArray() is { IsEmpty: false } found)
        {
            throw new InputException(found);
        }
    }

    /// <summary>Refuses a value that came from no file, such as a setting.</summary>
    internal static void Require(bool condition, FormattableString otherwise)
    {
        if (!condition)
        {
            throw new InputException(Invariant(otherwise));
        }
    }

    private static string Describe(ImmutableArray<InputProblem> problems)
    {
        var shown = string.Join('\n', problems.Take(MostProblemsInMessage).Select(problem => problem.ToString().ReplaceLineEndings(" ")));
        var hidden = problems.Length - MostProblemsInMessage;
        return hidden > 0 ? $"{shown}\n... and {Words.Count(hidden, "more problem")}." : shown;
    }
}
