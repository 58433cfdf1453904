namespace Gridwarden.Solvers.Integer;

/// <summary>A mixed-integer linear program to minimise, written as its mathematics is.</summary>
internal sealed class IntegerProgram
{
    /// <summary>In a start, a value that the solver is to find.</summary>
    public const double Unknown = double.NaN;

    private readonly List<(double Max, bool IsInteger)> variables = [];
    private readonly List<Constraint> constraints = [];

    /// <summary>Tells the solver that this is a covering problem which has been presolved already.</summary>
    public bool IsReducedCovering { get; init; }

    /// <summary>Whether that problem also has rows with weights other than 1.</summary>
    public bool HasCapacities { get; init; }

    /// <summary>A limit on the search that, unlike a time, gives the same answer on every machine.</summary>
    public int? MostNodes { get; set; }

    /// <summary>Every variable starts at 0.</summary>
    public IReadOnlyList<(double Max, bool IsInteger)> Domains => variables;

    public IReadOnlyList<Constraint> Constraints => constraints;

    public LinearExpression Objective { get; private set; } = 0;

    public Variables AddBinaries(IEnumerable<int> keys) => new(keys.ToDictionary(key => key, _ => Add(1, isInteger: true)));

    /// <summary>Continuous variables from 0 to 1.</summary>
    public Variables AddFractions(IEnumerable<int> keys) => new(keys.ToDictionary(key => key, _ => Add(1, isInteger: false)));

    public LinearExpression AddContinuous(double max = double.PositiveInfinity) => new(0, [(Add(max, isInteger: false), 1)]);

    public void Require(Constraint constraint) => constraints.Add(constraint);

    public void Minimise(LinearExpression objective) => Objective = objective;

    /// <summary>Solves to a gap of zero, or until the deadline.</summary>
    /// <param name="deadline">When to stop with the best solution so far.</param>
    /// <param name="start">A solution to begin from, if one is known.</param>
    public IntegerSolution Solve(Deadline deadline, double[]? start = null) => Scip.Solve(this, deadline, start);

    private int Add(double max, bool isInteger)
    {
        variables.Add((max, isInteger));
        return variables.Count - 1;
    }
}

/// <summary>What a search found.</summary>
/// <param name="Values">The best values found, or null if there are none.</param>
/// <param name="Bound">No solution has a lower objective. Infinite when there is no solution.</param>
/// <param name="IsComplete">Whether the search ended by itself, so that the values are optimal or there are none.</param>
internal sealed record IntegerSolution(double[]? Values, double Bound, bool IsComplete)
{
    /// <summary>The keys whose binary variable is 1.</summary>
    public int[] Chosen(Variables binaries) => [.. binaries.Keys.Where(key => binaries[key].ValueAt(Values!) > 0.5)];
}
