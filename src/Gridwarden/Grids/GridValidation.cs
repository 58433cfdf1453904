using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>
/// Finds everything that makes a grid meaningless for any job. What only a power flow or an OPF needs, such as
/// impedances and costs, is checked there, so that a bare topology can still be planned.
/// </summary>
internal static class GridValidation
{
    public static List<InputProblem> Problems(
        double baseMva,
        ImmutableArray<Bus> buses,
        ImmutableArray<Branch> branches,
        ImmutableArray<Generator> generators,
        ImmutableArray<DcLine> dcLines,
        GridOrigin origin
    )
    {
        List<InputProblem> problems = [];
        if (!(double.IsFinite(baseMva) && baseMva > 0))
        {
            problems.Add(origin.Problem(Invariant($"the base is {baseMva} MVA. It must be above 0.")));
        }

        if (!buses.Any(bus => bus.InService))
        {
            problems.Add(origin.Problem("the grid has no bus in service."));
        }

        HashSet<int> numbers = [];
        var faults = new Faults();
        foreach (var (index, bus) in buses.Index())
        {
            faults.Require(numbers.Add(bus.Number), "its number is already taken by another bus");
            Check(bus, faults);
            Report(Element.Bus, index, "bus", bus.Number);
        }

        foreach (var (index, bus) in buses.Index())
        {
            faults.RequireBus(bus.Statcom?.RegulatedBus, numbers);
            Report(Element.Bus, index, "bus", bus.Number);
        }

        foreach (var (index, branch) in branches.Index())
        {
            faults.RequireBus(branch.From, numbers);
            faults.RequireBus(branch.To, numbers);
            Check(branch, faults);
            Report(Element.Branch, index, "branch", index + 1);
        }

        foreach (var (index, generator) in generators.Index())
        {
            faults.RequireBus(generator.Bus, numbers);
            faults.RequireBus(generator.RegulatedBus, numbers);
            Check(generator, faults);
            Report(Element.Generator, index, "generator", index + 1);
            Check(generator.Cost, faults);
            Check(generator.ReactiveCost, faults);
            Report(Element.Cost, index, "generator", index + 1);
        }

        foreach (var (index, line) in dcLines.Index())
        {
            faults.RequireBus(line.From, numbers);
            faults.RequireBus(line.To, numbers);
            faults.RequireBus(line.FromRegulatedBus, numbers);
            faults.RequireBus(line.ToRegulatedBus, numbers);
            Check(line, faults);
            Report(Element.DcLine, index, "DC line", index + 1);
        }

        return [.. problems.OrderBy(problem => problem.Line)];

        void Report(Element element, int index, string noun, int id)
        {
            foreach (var fault in faults.Found)
            {
                problems.Add(origin.Problem(element, index, $"{noun} {id}: {fault}."));
            }

            faults.Found.Clear();
        }
    }

    private static void Check(Bus bus, Faults faults)
    {
        faults.Require(bus.Number >= 0, "its number is negative");
        faults.Require(bus.Type is >= BusType.Load and <= BusType.Isolated, "its type must be 1, 2, 3 or 4");
        faults.RequireFinite(bus.LoadMw, "active load");
        faults.RequireFinite(bus.LoadMvar, "reactive load");
        faults.RequireFinite(bus.ShuntMw, "shunt conductance");
        faults.RequireFinite(bus.ShuntMvar, "shunt susceptance");
        faults.RequireFinite(bus.Voltage, "voltage");
        faults.RequireFinite(bus.AngleDegrees, "angle");
        faults.RequireFinite(bus.BaseKv, "base voltage");
        faults.Require(bus.Latitude is null or >= -90 and <= 90, "its latitude must be from -90 to 90");
        faults.Require(bus.Longitude is null or >= -360 and <= 360, "its longitude must be from -360 to 360");
        faults.RequireRange(bus.MinVoltage, bus.MaxVoltage, "voltage", bus.InService);
    }

    private static void Check(Branch branch, Faults faults)
    {
        faults.Require(branch.From != branch.To || !branch.InService, "it starts and ends at the same bus");
        faults.RequireFinite(branch.Resistance, "resistance");
        faults.RequireFinite(branch.Reactance, "reactance");
        faults.RequireFinite(branch.Charging, "charging susceptance");
        faults.RequireFinite(branch.ShiftDegrees, "phase shift");
        faults.RequireFinite(branch.Ratio, "tap ratio");
        faults.RequirePositive(branch.Ratio, "tap ratio");
        faults.RequirePositive(branch.RatingMva, "rating");
        faults.RequirePositive(branch.ShortTermRatingMva, "short-term rating");
        faults.RequirePositive(branch.EmergencyRatingMva, "emergency rating");
        faults.RequireRange(branch.MinAngleDegrees, branch.MaxAngleDegrees, "angle difference", branch.InService);
    }

    private static void Check(Generator generator, Faults faults)
    {
        faults.RequireFinite(generator.OutputMw, "active output");
        faults.RequireFinite(generator.OutputMvar, "reactive output");
        faults.RequireFinite(generator.VoltageSetpoint, "voltage setpoint");
        faults.RequireFinite(generator.ReactiveSharePercent ?? 100, "share of reactive power");
        faults.RequirePositive(generator.ReactiveSharePercent ?? 100, "share of reactive power");
        faults.RequireRange(generator.MinMw, generator.MaxMw, "active output", generator.InService);
        faults.RequireRange(generator.MinMvar, generator.MaxMvar, "reactive output", generator.InService);
    }

    private static void Check(DcLine line, Faults faults)
    {
        faults.RequireFinite(line.FlowMw, "flow");
        faults.RequireFinite(line.LossMw, "constant loss");
        faults.Require(double.IsFinite(line.LossFactor) && line.LossFactor < 1, "its loss factor must be below 1");
        faults.RequireFinite(line.FromMvar, "reactive injection at the from bus");
        faults.RequireFinite(line.ToMvar, "reactive injection at the to bus");
        faults.RequireFinite(line.FromVoltageSetpoint ?? 1, "voltage setpoint at the from bus");
        faults.RequireFinite(line.ToVoltageSetpoint ?? 1, "voltage setpoint at the to bus");
        faults.RequireRange(line.MinMw, line.MaxMw, "flow", line.InService);
        faults.RequireRange(line.MinFromMvar, line.MaxFromMvar, "reactive injection at the from bus", line.InService);
        faults.RequireRange(line.MinToMvar, line.MaxToMvar, "reactive injection at the to bus", line.InService);
    }

    private static void Check(CostCurve? cost, Faults faults)
    {
        if (cost is PolynomialCost polynomial)
        {
            faults.Require(
                !polynomial.Coefficients.IsDefault && polynomial.Coefficients.All(double.IsFinite),
                "a cost coefficient is not a finite number"
            );
        }
        else if (cost is PiecewiseLinearCost { Points: var points })
        {
            faults.Require(
                points is { IsDefault: false, Length: >= 2 }
                    && points.All(point => double.IsFinite(point.Output) && double.IsFinite(point.Cost))
                    && points.Zip(points.Skip(1)).All(pair => pair.First.Output < pair.Second.Output),
                "a piecewise-linear cost needs two or more finite points, by rising output"
            );
        }
    }

    /// <summary>The faults of the element under inspection.</summary>
    private sealed class Faults
    {
        public List<string> Found { get; } = [];

        public void Require(bool condition, string otherwise)
        {
            if (!condition)
            {
                Found.Add(otherwise);
            }
        }

        public void RequireBus(int? number, HashSet<int> numbers)
        {
            if (number is { } given && !numbers.Contains(given))
            {
                Found.Add($"the grid has no bus {number}");
            }
        }

        public void RequireFinite(double value, string field)
        {
            if (!double.IsFinite(value))
            {
                Found.Add(Invariant($"its {field} is {value}, not a finite number"));
            }
        }

        public void RequirePositive(double value, string field)
        {
            if (!(value > 0))
            {
                Found.Add(Invariant($"its {field} is {value}, which is not above 0"));
            }
        }

        /// <summary>Real files leave crossed limits on equipment that is out of service.</summary>
        public void RequireRange(double least, double most, string field, bool inService)
        {
            if (!(least < double.PositiveInfinity && most > double.NegativeInfinity) || (inService && least > most))
            {
                Found.Add(Invariant($"no {field} lies between its minimum, {least}, and its maximum, {most}"));
            }
        }
    }
}
