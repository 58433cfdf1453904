using Gridwarden.Grids;
using MathNet.Numerics.Distributions;

namespace Gridwarden.Detection.Checks;

/// <summary>One way to read a discrepancy as a change to a branch.</summary>
/// <param name="Branch">The branch's index.</param>
/// <param name="Kind">The change.</param>
/// <param name="Evidence">Completes a sentence that starts with the branch's name.</param>
/// <param name="Changed">The branch as the OPF's database would have it, where the reading fixes that exactly.</param>
/// <param name="Likelihood">Ranks the readings of one discrepancy.</param>
internal sealed record Clue(int Branch, TamperKind Kind, string Evidence, Branch? Changed = null, double Likelihood = 1)
{
    /// <summary>The false rating, or the factor on the reactance, that this reading implies, and how well it is known.</summary>
    public (double Value, double Uncertainty)? Setting { get; init; }

    /// <summary>The further degrees of phase shift that it implies, and how well they are known.</summary>
    public (double Value, double Uncertainty)? Shift { get; init; }

    public static Clue Removed(Grid grid, int branch, double dueMw) =>
        new(
            branch,
            TamperKind.Removed,
            Invariant(
                $"carries nothing, though no outage is declared and its ends' angles would drive {Math.Abs(dueMw):#,0.#} MW through it"
            ),
            grid.Branches[branch] with
            {
                InService = false,
            },
            double.MaxValue
        );

    public static Clue Repointed(Grid grid, int branch, bool isFromEnd, int newBus, double flowMw)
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
    public static IEnumerable<Clue> Misflow(int branch, double flowMw, double dueMw, double? shift, double? factor, double uncertaintyMw)
    {
        var fact = Invariant($"carries {flowMw:#,0.0#} MW where its ends' angles give {dueMw:#,0.0#}");
        var precision = uncertaintyMw / Math.Max(Math.Abs(dueMw - flowMw), uncertaintyMw);
        var asShift = Invariant($"a phase shift of {shift:0.0#} degrees");
        var asReactance = Invariant($"{factor:0.00#} times its reactance");
        var degrees = Math.Max(Math.Abs(shift ?? 1), 1e-3);
        (double, double)? setting = factor is { } value ? (value, Math.Abs(value - 1) * precision) : null;
        (double, double)? shiftSetting = shift is { } extra ? (extra, degrees * precision) : null;
        if (shift is not null)
        {
            // Shifts are equally likely in each decade from 0.5 to 60 degrees.
            var density = Roundness(degrees, 1, degrees * precision) / (10 * Math.Max(degrees, 0.5)) * Math.Min(1, 2 * degrees);
            yield return new(
                branch,
                TamperKind.Shift,
                $"{fact}, as with {asShift}{(factor is null ? "" : $" (or {asReactance})")}",
                null,
                density
            )
            {
                Setting = setting,
                Shift = shiftSetting,
            };
        }

        if (factor is { } times)
        {
            // Most edits that hope to pass unseen change a reactance by less than half; the rest, by a factor of three or so.
            var change = Math.Abs(times - 1);
            var perFactor = (change <= 0.5 ? 0.8 : 0) + 0.2 * Normal.PDF(0, 1, Math.Log(times)) / times;
            var density = Roundness(times, 0.1, change * precision) * perFactor * change / degrees;
            yield return new(
                branch,
                TamperKind.Reactance,
                $"{fact}, as with {asReactance}{(shift is null ? "" : $" (or {asShift})")}",
                null,
                density
            )
            {
                Setting = setting,
                Shift = shiftSetting,
            };
        }
    }

    /// <summary>
    /// The likeliest first. Rounding must not decide between equals: a false rating goes to the branch where it is the
    /// smaller edit, and otherwise the earlier branch goes first.
    /// </summary>
    public static Clue[] Ranked(IEnumerable<Clue> readings, Snapshot snapshot) =>
        [
            .. readings
                .OrderByDescending(clue => Math.Round(Math.Log(clue.Likelihood), 3))
                .ThenBy(clue => clue.Kind == TamperKind.Limit ? snapshot.Period.Rating(snapshot.Grid, clue.Branch) : 0)
                .ThenBy(clue => clue.Branch),
        ];

    /// <summary>A false rating tends to be a round number, or a round share of the true one.</summary>
    public static double RoundnessOfRating(double value, double trueRating, double uncertainty) =>
        Math.Max(Roundness(value, 5, uncertainty), double.IsFinite(trueRating) ? Roundness(value, trueRating / 20, uncertainty) : 1);

    /// <summary>How much likelier a value is for being round, given how well it is known, if one edit in five is.</summary>
    private static double Roundness(double value, double step, double uncertainty) =>
        Math.Abs(Math.IEEERemainder(value, step)) <= uncertainty ? 1 + step / (8 * uncertainty) : 1;
}
