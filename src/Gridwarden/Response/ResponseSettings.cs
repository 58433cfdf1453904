using Gridwarden.Input;

namespace Gridwarden.Response;

/// <summary>How an attack spreads and how soon operators act. The defaults are the dissertation's.</summary>
public sealed record ResponseSettings
{
    private const int MostSteps = 1_000_000;

    /// <summary>The time that operators take to decide. A whole number of steps.</summary>
    public double DelaySeconds { get; init; } = 0.1;

    /// <summary>The time that an attack takes to get from one PMU to another.</summary>
    public double StepSeconds { get; init; } = 0.1;

    /// <summary>The probability that an attack gets through a router.</summary>
    public double RouterProbability { get; init; } = 0.05;

    /// <summary>The probability that an attack which reaches a PMU compromises it.</summary>
    public double PmuProbability { get; init; } = 0.05;

    /// <summary>The threat above which a PMU may be disconnected, unless it has a threshold of its own.</summary>
    public double Threshold { get; init; } = 0.005;

    internal int DelaySteps => StepsIn(DelaySeconds, "delay");

    internal void Validate()
    {
        RequireProbability(RouterProbability, "router probability");
        RequireProbability(PmuProbability, "PMU probability");
        RequireProbability(Threshold, "threshold");
        InputException.Require(double.IsFinite(StepSeconds) && StepSeconds > 0, $"the step is {StepSeconds} s. It must be above 0.");
        StepsIn(DelaySeconds, "delay");
    }

    internal int StepsIn(double seconds, string name)
    {
        var steps = seconds / StepSeconds;
        InputException.Require(
            steps is >= 0 and <= MostSteps,
            $"the {name} is {seconds} s. It must be from 0 to {MostSteps:N0} steps of {StepSeconds} s."
        );
        InputException.Require(
            Math.Abs(steps - Math.Round(steps)) < 1e-6,
            $"a {name} of {seconds} s is not a whole number of steps of {StepSeconds} s. Try {Math.Floor(steps) * StepSeconds:G9} or {Math.Ceiling(steps) * StepSeconds:G9}."
        );
        return (int)Math.Round(steps);
    }

    internal static void RequireProbability(double value, string name) =>
        InputException.Require(value is >= 0 and <= 1, $"the {name} is {value}. It must be from 0 to 1.");
}
