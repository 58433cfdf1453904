using System.Numerics;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>
/// How the phasors around one PMU may honestly change between two instants. They change by dz = H Z dI, for changed injections dI.
/// Loads wander all the time, and the machines' internal voltages swing by some amount s, which gives dz the covariance
/// <code>
/// C(s) = Quiet + s² Swing
/// </code>
/// A matrix W whitens it for every s at once: W C(s) Wᴴ = I + s² Λ, with Λ diagonal. Switching is too large and too rare to be
/// part of C, so each such event is a <see cref="Cause"/> of its own.
/// </summary>
internal sealed class ChangeModel
{
    // Per unit: far below any voltage of a live bus, and far above the noise.
    public const double Collapsed = 0.1;

    // Transmission loads wander by some tenths of a per cent in a second. Any bus may have 0.1 MVA that the grid does not show.
    private const double LoadWander = 0.003;
    private const double LeastWander = 0.001;

    // Real loads are not impedances. This share of each is taken to follow a swing in some other way.
    private const double LoadSwing = 0.3;

    // Areas also turn as a whole. With this much power behind it, one turns a few times as far as its machines do among themselves.
    private const double AreaSwing = 0.5;

    // A voltage's own errors are about a third of a current's, which has its branch's impedance in it too.
    private const double VoltageError = MeasurementVariances.CurrentError / 3;

    private readonly Complex[][] whitening;
    private readonly InjectionResponse response;

    /// <param name="model">The rows.</param>
    /// <param name="learned">Their noise.</param>
    /// <param name="vicinity">The PMU, and those that it is compared with.</param>
    /// <param name="values">Every row of the fleet, at the operating point.</param>
    public ChangeModel(MeasurementModel model, CalibrationModel learned, Vicinity vicinity, Complex[] values)
    {
        Model = model;
        Pmus = [.. vicinity.Pmus];
        Rows = [.. Pmus.SelectMany(model.RowsOf)];
        DeadBands = [.. Rows.Select(row => learned.Channels[row].DeadBand())];
        response = new InjectionResponse(model, vicinity.Shifts.Keys, Rows);

        var buses = response.Buses.Values;
        var areaSwings = AreaSwings.Of(model, response, Rows, values);
        var quiet = Covariance([.. buses.Select(bus => (bus.Phasors, LoadWander * bus.Load + LeastWander)), .. Jitter(learned, values)]);
        var swing = Covariance([
            .. buses.Select(bus => (bus.Phasors, double.Hypot(bus.MachineAdmittance, LoadSwing * bus.Load))),
            .. areaSwings.Zip(buses, (turn, bus) => (turn, AreaSwing * bus.MachineAdmittance)),
        ]);
        foreach (var (place, row) in Rows.Index())
        {
            quiet[place, place] += 2 * Math.Pow(learned.Channels[row].Noise, 2);
            swing[place, place] *= 1 + Math.Pow(model.IsVoltage(row) ? VoltageError : MeasurementVariances.CurrentError, 2);
        }

        var inverseRoot = quiet.Cholesky().Factor.Inverse();
        var modes = (inverseRoot * swing * inverseRoot.ConjugateTranspose()).Evd(Symmetricity.Hermitian);
        SwingVariances = [.. modes.EigenValues.Select(value => Math.Max(0, value.Real))];
        whitening = (modes.EigenVectors.ConjugateTranspose() * inverseRoot).ToColumnArrays();
        int[] near = [.. vicinity.NearBuses.Union(Rows.SelectMany(row => model.Rows[row].Buses))];
        var lies = Pmus.Skip(1).SelectMany(SteadyLies);
        Causes = new CauseSet([.. SwitchingEvents(near, vicinity), .. Aftermaths(near, areaSwings, values), .. lies]);
    }

    public MeasurementModel Model { get; }

    /// <summary>The one under test comes first.</summary>
    public int[] Pmus { get; }

    /// <summary>Those of the PMUs. A row's place in this list is its place in every vector here.</summary>
    public int[] Rows { get; }

    /// <summary>The largest currents that are none.</summary>
    public double[] DeadBands { get; }

    /// <summary>The diagonal of Λ.</summary>
    public double[] SwingVariances { get; }

    /// <summary>Those whose patterns do not depend on the phasors.</summary>
    public CauseSet Causes { get; }

    /// <summary>The model's rows of a whole fleet's, with any known offsets of the PMU under test taken out.</summary>
    public Complex[] Select(Complex[] values, Step[]? offsets = null)
    {
        var selected = Array.ConvertAll(Rows, row => values[row]);
        var voltage = 1;
        for (var place = 0; place < Model.Groups[Pmus[0]].RowCount && offsets is not null; place++)
        {
            selected[place] *= Complex.FromPolarCoordinates(1, -offsets[0].Size);
            if (Model.IsVoltage(Rows[place]))
            {
                // A voltage that has collapsed has no angle along which to restore it.
                var rise = offsets[voltage++].Size;
                var isLost = rise != 0 && selected[place].Magnitude < Collapsed;
                selected[place] -= isLost ? Complex.NaN : Complex.FromPolarCoordinates(rise, selected[place].Phase);
            }
        }

        return selected;
    }

    /// <summary>The whitened pattern of a change of 1 in one row.</summary>
    public Complex[] Unit(int place) => whitening[place];

    public Complex[] Whiten(Func<int, Complex> changeAt)
    {
        var whitened = new Complex[Rows.Length];
        for (var place = 0; place < Rows.Length; place++)
        {
            if (changeAt(place) is var change && change != 0)
            {
                whitened.AddMultiple(change, whitening[place]);
            }
        }

        return whitened;
    }

    /// <summary>The whitened pattern of one more unit of current from a bus into a branch, whatever the voltages.</summary>
    public Complex[] CurrentInto(int branch, int bus) => Whiten(place => CurrentInto(branch, bus, place));

    private Complex CurrentInto(int branch, int bus, int place)
    {
        var row = Model.Rows[Rows[place]];
        return (row.IsCurrent && row.Branch == branch && row.Bus == bus ? 1 : 0) - response.To(bus)[place];
    }

    /// <summary>A clock's jitter turns all of its PMU's phasors together. It is taken to be half of its voltage's variance.</summary>
    private IEnumerable<(Complex[] Pattern, double Deviation)> Jitter(CalibrationModel learned, Complex[] values) =>
        from pmu in Pmus
        let voltage = Model.VoltageOf(pmu)
        where voltage is not null
        let own = Array.ConvertAll(Rows, row => Model.Rows[row].Group == pmu && values[row].IsPresent() ? values[row] : 0)
        select (own, learned.Channels[voltage.Value].Noise);

    /// <summary>Of the sum of some patterns, each with an independent amount of some standard deviation.</summary>
    private Matrix<Complex> Covariance(IEnumerable<(Complex[] Pattern, double Deviation)> sources)
    {
        var columns = Array.ConvertAll(Rows, _ => new Complex[Rows.Length]);
        foreach (var (pattern, deviation) in sources.Where(source => source.Deviation > 0))
        {
            for (var place = 0; place < columns.Length; place++)
            {
                columns[place].AddMultiple(deviation * deviation * Complex.Conjugate(pattern[place]), pattern);
            }
        }

        return CreateMatrix.DenseOfColumnArrays(columns);
    }

    /// <summary>
    /// A fault, or a load, unit or shunt that switches, is an injection at a bus. A branch that opens, closes or changes its tap
    /// is a current through it that the voltages do not drive. A measured branch cannot open unseen, nor can the only way to a PMU.
    /// </summary>
    private IEnumerable<Cause> SwitchingEvents(int[] buses, Vicinity vicinity)
    {
        var grid = Model.Grid;
        foreach (var bus in buses)
        {
            var injected = response.To(bus);
            yield return new(Whiten(place => injected[place]));
        }

        var measured = Rows.Select(row => Model.Rows[row]).Where(row => row.IsCurrent).Select(row => row.Branch).ToHashSet();
        foreach (var branch in buses.SelectMany(grid.Topology.BranchesAt).Distinct())
        {
            var (from, to) = grid.Ends[branch];
            var movesAngles = grid.Branches[branch].IsPhaseShifter || !(measured.Contains(branch) || Model.IsBridge(branch));
            if (response.Has(from) && response.Has(to) && from != to && (movesAngles || grid.IsTransformer(branch)))
            {
                var series = BranchEnd.Of(grid, branch, to);
                var throughTap = BranchEnd.Of(grid, branch, from).Mutual / (series.Charging - series.Own);
                yield return new(Whiten(place => throughTap * CurrentInto(branch, from, place) - CurrentInto(branch, to, place)))
                {
                    Direction = movesAngles ? null : series.Own * vicinity.Shifts.GetValueOrDefault(to, 1),
                };
            }
        }
    }

    /// <summary>The same events once the rotors have followed them: power is lost at a bus, or takes another way between two.</summary>
    private IEnumerable<Cause> Aftermaths(int[] buses, Complex[][] areaSwings, Complex[] values)
    {
        var grid = Model.Grid;
        var atBus = buses.ToDictionary(bus => bus, bus => areaSwings[response.Buses.IndexOf(bus)]);
        var acrossBranches = buses
            .SelectMany(grid.Topology.BranchesAt)
            .Where(branch => !Model.IsBridge(branch))
            .Select(branch => grid.Ends[branch])
            .Distinct()
            .Where(ends => atBus.ContainsKey(ends.From) && atBus.ContainsKey(ends.To))
            .Select(ends => atBus[ends.From].Zip(atBus[ends.To], (from, to) => from - to).ToArray());
        var voltages = Rows.Index().Where(row => Model.IsVoltage(row.Item) && values[row.Item].Magnitude > 0).ToList();
        return atBus.Values.Concat(acrossBranches).Select(pattern => new Cause(Whiten(place => pattern[place])) { Turn = TurnOf(pattern) });

        double TurnOf(Complex[] pattern)
        {
            var angles = voltages.Select(row => (pattern[row.Index] / values[row.Item]).Real).DefaultIfEmpty().ToList();
            return angles.Max() - angles.Min();
        }
    }

    /// <summary>One false channel, or a false voltage with currents to match. Nothing may check these, but they must not mislead.</summary>
    private IEnumerable<Cause> SteadyLies(int pmu)
    {
        var places = Enumerable.Range(0, Rows.Length).Where(place => Model.Rows[Rows[place]].Group == pmu).ToList();
        var falseState = Whiten(place => places.Contains(place) ? Model.Rows[Rows[place]].Coefficients[0] : 0);
        return places.Select(Unit).Append(falseState).Select(pattern => new Cause(pattern) { Liar = pmu });
    }
}
