using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>The change of the phasors around one PMU between two instants, and the patterns that may be in it. All are whitened.</summary>
internal sealed class Change
{
    private readonly ChangeModel model;
    private readonly Complex[] before;
    private readonly Complex[] after;

    private Change(ChangeModel model, Complex[] before, Complex[] after)
    {
        this.model = model;
        this.before = before;
        this.after = after;
        var own = Places(model.Pmus[0]);
        int[] voltages = [.. own.Where(place => RowAt(place).IsVoltage)];
        Difference = model.Whiten(place => after[place] - before[place]);
        OwnPhasors = PhasorsOf(model.Pmus[0]);
        OwnVoltages = [.. voltages.Select(place => model.Whiten(other => other == place ? DirectionAt(place) : 0))];
        Rises = [.. voltages.Select(place => after[place].Magnitude - before[place].Magnitude)];
        Reference = voltages.Length > 0 ? DirectionAt(voltages[0]) : null;
        Free = [model.Whiten(place => before[place]), .. Missing(), .. OpenBranchEnds()];
    }

    public Complex[] Difference { get; }

    /// <summary>What a wrong clock turns.</summary>
    public Complex[] OwnPhasors { get; }

    /// <summary>For each voltage of the PMU, a rise of 1 per unit in that channel alone.</summary>
    public Complex[][] OwnVoltages { get; }

    /// <summary>How far each of them has risen, honestly or not.</summary>
    public double[] Rises { get; }

    /// <summary>The direction of the PMU's own voltage, if it measures one.</summary>
    public Complex? Reference { get; }

    /// <summary>What may be there in any amount: a turn common to all, a missing row, and the currents of open branches.</summary>
    public Complex[][] Free { get; }

    /// <summary>Null if the PMU, or all the others, have no phasor at both instants.</summary>
    /// <param name="model">Around the PMU.</param>
    /// <param name="before">The model's rows at the first instant.</param>
    /// <param name="after">The same at the second.</param>
    /// <param name="isUsable">Which of the other PMUs to compare with.</param>
    public static Change? Between(ChangeModel model, Complex[] before, Complex[] after, Func<int, bool> isUsable)
    {
        var first = new Complex[model.Rows.Length];
        var second = new Complex[model.Rows.Length];
        var hasOwn = false;
        var turn = Complex.Zero;
        foreach (var (place, row) in model.Rows.Index())
        {
            var measurement = model.Model.Rows[row];
            var isOwn = measurement.Group == model.Pmus[0];
            if (before[place].IsPresent() && after[place].IsPresent() && (isOwn || isUsable(measurement.Group)))
            {
                first[place] = before[place];
                second[place] = after[place];
                hasOwn |= isOwn;

                // Currents count only where no other PMU has a voltage.
                turn += isOwn ? 0 : before[place] * Complex.Conjugate(after[place]) * (measurement.IsVoltage ? 1 : 1e-6);
            }
        }

        return hasOwn && turn != 0 ? new(model, first, Array.ConvertAll(second, value => value * turn / turn.Magnitude)) : null;
    }

    /// <summary>The model's causes, and a wrong clock at each of the other PMUs.</summary>
    public CauseSet Causes() => model.Causes.With(model.Pmus.Skip(1).Select(pmu => new Cause(PhasorsOf(pmu)) { Liar = pmu }));

    private Complex[] PhasorsOf(int pmu) => model.Whiten(place => RowAt(place).Group == pmu ? after[place] : 0);

    private Measurement RowAt(int place) => model.Model.Rows[model.Rows[place]];

    private List<int> Places(int pmu) => [.. Enumerable.Range(0, before.Length).Where(place => RowAt(place).Group == pmu)];

    private bool IsMissing(int place) => before[place] == 0 && after[place] == 0;

    /// <summary>A voltage that has collapsed has no angle, so the larger of its two values gives it.</summary>
    private Complex DirectionAt(int place)
    {
        var value = before[place].Magnitude >= after[place].Magnitude / 2 ? before[place] : after[place];
        return value == 0 ? 0 : value / value.Magnitude;
    }

    private IEnumerable<Complex[]> Missing() => Enumerable.Range(0, before.Length).Where(IsMissing).Select(model.Unit);

    /// <summary>A branch that is open at either instant does not obey the model, so the currents at its ends are left free.</summary>
    private IEnumerable<Complex[]> OpenBranchEnds()
    {
        var grid = model.Model.Grid;
        var open = Enumerable
            .Range(0, before.Length)
            .Where(place => RowAt(place).IsCurrent && !IsMissing(place) && (IsDead(place) || !grid.IsClosed(RowAt(place).Branch)))
            .Select(place => RowAt(place).Branch)
            .Distinct();
        return open.SelectMany(branch => new[] { grid.Ends[branch].From, grid.Ends[branch].To }, model.CurrentInto);
    }

    private bool IsDead(int place) => Math.Min(before[place].Magnitude, after[place].Magnitude) <= model.DeadBands[place];
}
