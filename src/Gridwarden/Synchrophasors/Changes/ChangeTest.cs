using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>
/// Asks whether a change needs a step in one PMU's clock or voltage. An explanation is a size of swing, up to three causes, and either
/// such a step or none. Its cost is minus the logarithm of its likelihood:
/// <code>
/// J + log det C(s) + <see cref="CauseCost"/> for each cause
/// </code>
/// The evidence is what the cheapest honest explanation costs more than the cheapest with a step. So the size of the swing is
/// estimated along with all else, and a disturbance makes the test less sharp without turning it off.
/// </summary>
internal sealed class ChangeTest
{
    /// <summary>
    /// The evidence that counts as a lie. It is more than the cost of one cause and less than that of two: what a single switching
    /// event could mimic is never raised, but what would take two at once is.
    /// </summary>
    public const double Convincing = 1.25 * CauseCost;

    /// <summary>With this much, a step fits about as well as any honest explanation, and needs one cause fewer.</summary>
    public const double Suggestive = CauseCost / 2;

    /// <summary>The best of a thousand causes lowers an honest J by more than this in under 1% of tests: log(1000 / 0.01).</summary>
    private const double CauseCost = 12;

    // A line's trip, its lost charging, and the swing that follows.
    private const int MostCauses = 3;

    // The amount of a tap move may be this far from its direction, as a tangent: 27 degrees, for the angle between the two buses.
    private const double TapAngle = 0.5;

    // In radians. Over a few seconds the rotors of a quiet grid stay within about this of each other.
    private const double QuietSwing = 0.001;

    // An area that turns sets the machines around it swinging too, and in simulated events turns by well under this many times their swing.
    private const double TurnPerSwing = 50;

    // The clock and the voltages are nearly independent, so fitting them in turn settles at once.
    private const int Rounds = 3;

    // From the 0.006 degrees of a quiet grid to the 22 degrees of a violent swing, in radians.
    private static readonly double[] Swings = [.. Enumerable.Range(0, 10).Select(step => 1e-4 * Math.Pow(2.5, step))];

    private readonly Change change;
    private readonly bool isSudden;
    private readonly (Projection Projection, double LogDeterminant)[] scales;
    private CauseSet? causes;
    private bool hasSearched;

    private ChangeTest(ChangeModel model, Change change, bool isSudden)
    {
        this.isSudden = isSudden;
        this.change = change;
        scales = Array.ConvertAll(Swings, swing =>
        {
            var weights = Array.ConvertAll(model.SwingVariances, variance => 1 / (1 + swing * swing * variance));
            var projection = new Projection(weights);
            Array.ForEach(change.Free, projection.Add);
            return (projection, projection.LogVolume - weights.Sum(Math.Log));
        });
    }

    private CauseSet Causes => causes ??= change.Causes();

    /// <summary>Null if there is nothing to compare.</summary>
    /// <param name="model">Around the PMU.</param>
    /// <param name="before">The model's rows at the first instant.</param>
    /// <param name="after">The same at the second.</param>
    /// <param name="isUsable">Which of the other PMUs to compare with.</param>
    /// <param name="isSudden">Whether the instants are too close for the rotors to have followed a switching event.</param>
    public static ChangeFit? Of(ChangeModel model, Complex[] before, Complex[] after, Func<int, bool> isUsable, bool isSudden)
    {
        if (Change.Between(model, before, after, isUsable) is not { } change)
        {
            return null;
        }

        var test = new ChangeTest(model, change, isSudden);
        var (honest, lying) = test.Explanations([]);
        var fit = test.Fit(honest, lying);
        int[] rivals = [.. honest.Liars.Except(lying.Liars)];

        // That it would take two other liars in place of this one is no reason to doubt it.
        int[] liars = [.. lying.Liars.Union(rivals.Length > 1 ? [] : rivals)];
        if (liars.Length == 0 || fit.Evidence < Suggestive)
        {
            return fit;
        }

        // A PMU that seems to lie in one way may do so in others, so nothing is concluded from it.
        var without = Change.Between(model, before, after, pmu => isUsable(pmu) && !liars.Contains(pmu));
        var alone = without is null ? null : new ChangeTest(model, without, isSudden).Fit([]);
        if (alone?.Evidence >= Convincing || rivals.Length != 1)
        {
            return (alone ?? fit with { Evidence = 0 }) with { HonestCost = honest.Cost, HasSearched = true };
        }

        // Their lie fits no better than this PMU's, and the others cannot tell which it is.
        return test.Fit(rivals) with { HonestCost = honest.Cost, Rivals = rivals };
    }

    private ChangeFit Fit(int[] trusted)
    {
        var (honest, lying) = Explanations(trusted);
        return Fit(honest, lying);
    }

    private ChangeFit Fit(Explanation honest, Explanation lying)
    {
        var isQuiet = Swings[lying.Scale] < QuietSwing;
        return new(honest.Cost - lying.Cost, lying.Steps, isQuiet) { HonestCost = honest.Cost, HasSearched = hasSearched };
    }

    /// <summary>The cheapest without a step and with one.</summary>
    /// <param name="trusted">Other PMUs whose lies are no explanation.</param>
    private (Explanation Honest, Explanation Lying) Explanations(int[] trusted)
    {
        var honest = Enumerable.Range(0, scales.Length).Select(scale => Explain(scale, [], hasStep: false)).MinBy(one => one.Cost)!;
        var lying = Enumerable.Range(0, scales.Length).Select(scale => Explain(scale, [], hasStep: true)).MinBy(one => one.Cost)!;

        // Most changes have no hint of a step, and either no room for one or no hint of a switching event that could hide it.
        var hasRoom = lying.Steps.Any(step => Math.Abs(step.Size) + 3 * step.Deviation > 2 * ChangeFit.LeastTurn);
        if (honest.Cost - lying.Cost < Suggestive && !(hasRoom && BestGain(honest) >= 2 * CauseCost / 3))
        {
            return (honest, lying);
        }

        hasSearched = true;
        lying = Search(lying, hasStep: true, trusted);

        // The search is greedy, so each side also tries the causes that the other has found. Often those will do by themselves.
        var same = Cheaper(honest, Explain(lying.Scale, lying.Causes, hasStep: false));
        honest = same.Cost - lying.Cost < Suggestive ? same : Cheaper(same, Search(honest, hasStep: false, trusted));
        var borrowed = honest.Causes.Select(cause => new[] { cause }).Append(honest.Causes);
        return (honest, borrowed.Select(some => Explain(honest.Scale, some, hasStep: true)).Aggregate(lying, Cheaper));
    }

    private double BestGain(Explanation plain) => scales[plain.Scale].Projection.BestOf(Causes, change.Difference, (_, _) => true).Gain;

    private static Explanation Cheaper(Explanation one, Explanation other) => other.Cost < one.Cost ? other : one;

    /// <summary>Causes leave less for a swing to explain, so it goes on to smaller swings until those stop fitting.</summary>
    private Explanation Search(Explanation plain, bool hasStep, int[] trusted)
    {
        var best = plain;
        var mostTurn = 0.0;
        for (var scale = plain.Scale; scale >= Math.Max(0, best.Scale - 2); scale--)
        {
            List<Cause> found = [];
            mostTurn = isSudden || Swings[scale] < QuietSwing ? 0 : TurnPerSwing * Swings[scale];
            var projection = scales[scale].Projection.With(hasStep ? [change.OwnPhasors, .. change.OwnVoltages] : []);
            while (found.Count < MostCauses && projection.BestOf(Causes, change.Difference, IsAllowed) is ({ } cause, > CauseCost / 2))
            {
                found.Add(cause);
                projection.Add(cause.Pattern);
                best = Cheaper(best, Explain(scale, [.. found], hasStep));
            }
        }

        return best;

        bool IsAllowed(Cause cause, Complex amount) =>
            IsPossible(cause, amount) && !(cause.Turn * amount.Magnitude >= mostTurn) && !(cause.Liar is { } pmu && trusted.Contains(pmu));
    }

    private bool IsPossible(Cause cause, Complex amount) =>
        cause.Direction * change.Reference is not { } direction
        || amount * Complex.Conjugate(direction) is var along && Math.Abs(along.Imaginary) <= TapAngle * Math.Abs(along.Real);

    private Explanation Explain(int scale, Cause[] found, bool hasStep)
    {
        var projection = found.Length == 0 ? scales[scale].Projection : scales[scale].Projection.With(found.Select(cause => cause.Pattern));
        var residual = projection.Residual(change.Difference);
        var steps = hasStep ? TakeOutSteps(projection, residual) : [];
        return new(scale, found, steps, projection.Misfit(residual) + scales[scale].LogDeterminant + CauseCost * found.Length);
    }

    /// <summary>Turns the PMU back and lowers its voltages for as long as that makes the residual smaller.</summary>
    private Step[] TakeOutSteps(Projection projection, Complex[] residual)
    {
        Complex[][] patterns = [projection.Residual(change.OwnPhasors), .. change.OwnVoltages.Select(projection.Residual)];
        var information = Array.ConvertAll(patterns, projection.Misfit);

        // It starts from the rises as they were read, or a voltage that has collapsed would be taken for a turn.
        Complex[] amounts = [0, .. change.Rises.Select(rise => -rise)];
        foreach (var (amount, pattern) in amounts.Zip(patterns))
        {
            residual.AddMultiple(amount, pattern);
        }

        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (index, pattern) in patterns.Index())
            {
                residual.AddMultiple(-amounts[index], pattern);
                var curve = new MisfitCurve(0, projection.Dot(pattern, residual), information[index]);
                amounts[index] = index == 0 ? curve.BestRotation : curve.Best.Real;
                residual.AddMultiple(amounts[index], pattern);
            }
        }

        var sizes = amounts.Select((amount, index) => index == 0 ? -(1 + amount).Phase : -amount.Real);
        return [.. sizes.Zip(information, (size, known) => new Step(size, Math.Sqrt(0.5 / known)))];
    }

    private sealed record Explanation(int Scale, Cause[] Causes, Step[] Steps, double Cost)
    {
        public IEnumerable<int> Liars => Causes.Select(cause => cause.Liar).OfType<int>();
    }
}
