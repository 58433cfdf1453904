namespace Gridwarden.Solvers.Nonlinear;

/// <summary>Chooses the target t and the length of each step.</summary>
internal interface IStepRule
{
    int MostIterations { get; }

    /// <summary>How many iterations may pass without progress.</summary>
    int Patience { get; }

    /// <summary>Forgets the last solve.</summary>
    void Reset();

    /// <summary>Moves the iterate and evaluates it, or returns false if no step can be found.</summary>
    bool Step();
}
