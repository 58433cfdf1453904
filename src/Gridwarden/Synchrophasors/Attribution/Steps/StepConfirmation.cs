using Gridwarden.Synchrophasors.Changes;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>
/// Whether a step that one test has found is to be raised. An area that swings by itself can look like a step at the top of a swing,
/// but not for long. So this is a CUSUM: it sums, test by test, the evidence beyond what an honest PMU may draw.
/// </summary>
internal sealed class StepConfirmation
{
    // The honest disturbances of simulated grids stay below two thirds of this sum. It takes at least three tests.
    private const double Enough = 70;
    private const double MostEvidence = 40;

    // In a disturbed grid, an area that turns by many degrees draws up to this much for seconds on end.
    private const double HonestInSwing = 22;

    // A jump in a quiet grid has already been shown to be no honest event. While it keeps its size, as no swing does, it need only
    // go on fitting.
    private const double HonestAfterJump = 2;
    private const double SameSize = 0.2;

    // Five seconds' worth. They are counted and not timed, or a PMU could step and then fall silent until it was forgotten.
    private const int MostTests = 50;

    private readonly bool hasJumped;
    private readonly int place;
    private readonly double firstSize;
    private double sum;
    private int tests;

    public StepConfirmation(ChangeFit first, bool hasJumped)
    {
        this.hasJumped = hasJumped;
        place = first.Steps.Index().Where(step => ChangeFit.IsLarge(step.Item, step.Index)).MaxBy(step => Math.Abs(step.Item.Size)).Index;
        firstSize = first.Steps[place].Size;
    }

    /// <summary>Whether it came too fast for a swing, and had the same size at the last test.</summary>
    public bool IsSteadyJump { get; private set; }

    public bool IsComplete => sum >= Enough;

    public bool HasFailed => tests >= MostTests;

    public void Add(ChangeFit fit)
    {
        var step = fit.Steps[place];
        var isSame = Math.Abs(step.Size - firstSize) <= SameSize * Math.Abs(firstSize) + 2 * step.Deviation;
        IsSteadyJump = hasJumped && isSame && ChangeFit.IsLarge(step, place);
        var honest =
            IsSteadyJump ? HonestAfterJump
            : fit.IsQuiet ? ChangeTest.Convincing
            : HonestInSwing;
        sum = Math.Max(0, sum + Math.Min(fit.Evidence, MostEvidence) - honest);
        tests++;
    }
}
