using System.Diagnostics;
using Gridwarden.Placement;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Cli.Output;

/// <summary>Says how a long search for a plan stands: when that changes, and now and then if it does not.</summary>
internal sealed class GapTicker : IProgress<PlanProgress>, IDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(15);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private readonly Terminal terminal;
    private readonly Timer timer;
    private string subject = "the plan";
    private string? standing;
    private (string? Standing, TimeSpan At) said;

    public GapTicker(Terminal terminal) => (this.terminal, timer) = (terminal, new Timer(_ => Say(), null, Tick, Tick));

    /// <summary>Names the search that the next reports are of.</summary>
    public void Begin(string search)
    {
        lock (gate)
        {
            (subject, standing) = (search, null);
        }
    }

    public void Report(PlanProgress value)
    {
        lock (gate)
        {
            var proof = value.Gap > 0 ? $"with a gap of {Gap(value.Gap)}" : "and is the best in its main aim";
            standing = $"{subject} costs {Money(value.PresentCost)}, {proof}";
        }
    }

    public void Dispose()
    {
        Begin("");
        timer.Dispose();
    }

    private void Say()
    {
        lock (gate)
        {
            if (standing is not null && (standing != said.Standing || clock.Elapsed - said.At >= LongestSilence))
            {
                terminal.Remark(
                    $"{clock.Elapsed.TotalSeconds:F0} s: {standing}.{(said.Standing is null ? " Ctrl-C settles for the best so far." : "")}"
                );
                said = (standing, clock.Elapsed);
            }
        }
    }
}
