using Gridwarden.Grids;
using MathNet.Numerics.Distributions;

namespace Gridwarden.Detection.Checks;

/// <summary>An edit of one branch that would explain a discrepancy. A discrepancy may have several such readings.</summary>
/// <param name="Branch">The branch's index.</param>
/// <param name="Kind">The change.</param>
/// <param name="Evidence">Completes a sentence that starts with the branch's name.</param>
/// <param name="Changed">The branch as the OPF's database would have it, where the reading fixes that exactly.</param>
/// <param name="Likelihood">Ranks the readings of one discrepancy.</param>
internal sealed record SuspectEdit(int Branch, TamperKind Kind, string Evidence, Branch? Changed = null, double Likelihood = 1)
{
    /// <summary>The false rating, or the factor on the reactance, that this reading implies, and how well it is known.</summary>
    public ImpliedValue? Setting { get; init; }

    /// <summary>The further degrees of phase shift that it implies, and how well they are known.</summary>
    public ImpliedValue? Shift { get; init; }

    public static SuspectEdit Removed(Grid grid, int branch, double dueMw)
    {
        var due = Invariant($"its ends' angles would drive {Math.Abs(dueMw):#,0.#} MW through it");
        var opened = grid.Branches[branch] with { InService = false };
        return new(branch, TamperKind.Removed, $"carries nothing, though no outage is declared and {due}", opened, double.MaxValue);
    }

    public static SuspectEdit Repointed(Grid grid, int branch, bool isFromEnd, int newBus, double flowMw)
    {
        var (line, bus) = (grid.Branches[branch], grid.Buses[newBus].Number);
        var action =
            flowMw > 0 == isFromEnd
                ? Invariant($"takes its {Math.Abs(flowMw):#,0.#} MW from")
                : Invariant($"delivers its {Math.Abs(flowMw):#,0.#} MW to");
        return new(
            branch,
            TamperKind.Endpoint,
            $"{action} bus {bus}, not bus {(isFromEnd ? line.From : line.To)}",
            isFromEnd ? line with { From = bus } : line with { To = bus }
        );
    }

    /// <summary>
    /// A branch that carries the wrong flow for its ends' angles: one period cannot tell a changed shift from a changed
    /// reactance. Each reading gets the probability density, per degree, of an edit that would look like this.
    /// </summary>
    /// <param name="branch">The branch's index.</param>
    /// <param name="flowMw">What it carries.</param>
    /// <param name="dueMw">What it should carry.</param>
    /// <param name="shift">The further degrees of shift that would explain it, if some would.</param>
    /// <param name="factor">What its reactance would have to be multiplied by, if something would do.</param>
    /// <param name="uncertaintyMw">How well the difference between the two flows is known.</param>
    public static IEnumerable<SuspectEdit> ShiftOrReactance(
        int branch,
        double flowMw,
        double dueMw,
        double? shift,
        double? factor,
        double uncertaintyMw
    )
    {
        var fact = Invariant($"carries {flowMw:#,0.0#} MW where its ends' angles give {dueMw:#,0.0#}");
        var asShift = Invariant($"a phase shift of {shift:0.0#} degrees");
        var asReactance = Invariant($"{factor:0.00#} times its reactance");
        var precision = uncertaintyMw / Math.Max(Math.Abs(dueMw - flowMw), uncertaintyMw);
        var degrees = Math.Max(Math.Abs(shift ?? 1), 1e-3);
        var either = new SuspectEdit(branch, TamperKind.Unknown, fact)
        {
            Setting = factor is { } value ? new(value, Math.Abs(value - 1) * precision) : null,
            Shift = shift is { } extra ? new(extra, degrees * precision) : null,
        };
        if (shift is not null)
        {
            var evidence = $"{fact}, as with {asShift}{(factor is null ? "" : $" (or {asReactance})")}";
            yield return either with { Kind = TamperKind.Shift, Evidence = evidence, Likelihood = ShiftDensity(degrees, precision) };
        }

        if (factor is { } times)
        {
            var evidence = $"{fact}, as with {asReactance}{(shift is null ? "" : $" (or {asShift})")}";
            var density = ReactanceDensity(times, degrees, precision);
            yield return either with { Kind = TamperKind.Reactance, Evidence = evidence, Likelihood = density };
        }
    }

    /// <summary>
    /// The likeliest first. Rounding must not decide between equals: a false rating goes to the branch where it is the
    /// smaller edit, and otherwise the earlier branch goes first.
    /// </summary>
    public static SuspectEdit[] Ranked(IEnumerable<SuspectEdit> readings, Snapshot snapshot) =>
        [
            .. readings
                .OrderByDescending(edit => Math.Round(Math.Log(edit.Likelihood), 3))
                .ThenBy(edit => edit.Kind == TamperKind.Limit ? snapshot.Period.Rating(snapshot.Grid, edit.Branch) : 0)
                .ThenBy(edit => edit.Branch),
        ];

    /// <summary>The fits whose likelihood is at least some share of the best one's, the likeliest first.</summary>
    /// <param name="fits">At least one.</param>
    /// <param name="measure">How likely its edit is in itself, and the misfit that it leaves.</param>
    /// <param name="freedom">The misfit that noise alone would leave.</param>
    /// <param name="leastScale">The least that differences in misfit are divided by.</param>
    /// <param name="leastShare">That share.</param>
    public static IEnumerable<T> Likeliest<T>(
        List<T> fits,
        Func<T, (double Prior, double ChiSquare)> measure,
        int freedom,
        double leastScale,
        double leastShare
    )
    {
        // Where even the best edit leaves a misfit, differences between edits mean that much less.
        var scale = Math.Max(leastScale, fits.Min(fit => measure(fit).ChiSquare) / freedom);
        var least = fits.Max(LogLikelihood) + Math.Log(leastShare);
        return fits.Where(fit => LogLikelihood(fit) >= least).OrderByDescending(LogLikelihood);

        double LogLikelihood(T fit) => Math.Log(measure(fit).Prior) - measure(fit).ChiSquare / scale / 2;
    }

    /// <summary>A false rating tends to be a round number, or a round share of the true one.</summary>
    public static double RoundnessOfRating(double value, double trueRating, double uncertainty) =>
        Math.Max(Roundness(value, 5, uncertainty), double.IsFinite(trueRating) ? Roundness(value, trueRating / 20, uncertainty) : 1);

    /// <summary>Shifts are equally likely in each decade from 0.5 to 60 degrees.</summary>
    private static double ShiftDensity(double degrees, double precision) =>
        Roundness(degrees, 1, degrees * precision) / (10 * Math.Max(degrees, 0.5)) * Math.Min(1, 2 * degrees);

    /// <summary>Most edits that hope to pass unseen change a reactance by less than half; the rest, by a factor of three or so.</summary>
    private static double ReactanceDensity(double factor, double degrees, double precision)
    {
        var change = Math.Abs(factor - 1);
        var perFactor = (change <= 0.5 ? 0.8 : 0) + 0.2 * Normal.PDF(0, 1, Math.Log(factor)) / factor;
        return Roundness(factor, 0.1, change * precision) * perFactor * change / degrees;
    }

    /// <summary>How much likelier a value is for being round, given how well it is known, if one edit in five is.</summary>
    private static double Roundness(double value, double step, double uncertainty) =>
        Math.Abs(Math.IEEERemainder(value, step)) <= uncertainty ? 1 + step / (8 * uncertainty) : 1;
}
