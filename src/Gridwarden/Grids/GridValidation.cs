using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>
/// Finds everything that makes a grid meaningless for any job. What only a power flow or an OPF needs, such as
/// impedances and costs, is checked there, so that a bare topology can still be planned.
/// </summary>
internal sealed class GridValidation(GridOrigin origin)
{
    private readonly List<InputProblem> problems = [];
    private readonly HashSet<int> busNumbers = [];

    // The element under inspection.
    private (Element Kind, int Index, string Noun, int Id) subject;

    public static List<InputProblem> Problems(
        double baseMva,
        ImmutableArray<Bus> buses,
        ImmutableArray<Branch> branches,
        ImmutableArray<Generator> generators,
        ImmutableArray<DcLine> dcLines,
        GridOrigin origin
    )
    {
        var validation = new GridValidation(origin);
        validation.CheckWhole(baseMva, buses);
        validation.CheckBuses(buses);
        validation.CheckEach(branches, Element.Branch, "branch", validation.Check);
        validation.CheckEach(generators, Element.Generator, "generator", validation.Check);
        validation.CheckEach(dcLines, Element.DcLine, "DC line", validation.Check);
        return [.. validation.problems.OrderBy(problem => problem.Line)];
    }

    private void CheckWhole(double baseMva, ImmutableArray<Bus> buses)
    {
        if (!(double.IsFinite(baseMva) && baseMva > 0))
        {
            problems.Add(origin.Problem(Invariant($"the base is {baseMva} MVA. It must be above 0.")));
        }

        if (!buses.Any(bus => bus.InService))
        {
            problems.Add(origin.Problem("the grid has no bus in service."));
        }
    }

    /// <summary>A STATCOM may regulate a bus that comes later, so it waits for a second pass.</summary>
    private void CheckBuses(ImmutableArray<Bus> buses)
    {
        foreach (var (index, bus) in buses.Index())
        {
            subject = (Element.Bus, index, "bus", bus.Number);
            Require(busNumbers.Add(bus.Number), "its number is already taken by another bus");
            Check(bus);
        }

        foreach (var (index, bus) in buses.Index())
        {
            subject = (Element.Bus, index, "bus", bus.Number);
            RequireBus(bus.Statcom?.RegulatedBus);
        }
    }

    private void CheckEach<T>(ImmutableArray<T> elements, Element kind, string noun, Action<T> check)
    {
        for (var index = 0; index < elements.Length; index++)
        {
            subject = (kind, index, noun, index + 1);
            check(elements[index]);
        }
    }

    private void Check(Bus bus)
    {
        Require(bus.Number >= 0, "its number is negative");
        Require(bus.Type is >= BusType.Load and <= BusType.Isolated, "its type must be 1, 2, 3 or 4");
        RequireFinite(bus.LoadMw, "active load");
        RequireFinite(bus.LoadMvar, "reactive load");
        RequireFinite(bus.ShuntMw, "shunt conductance");
        RequireFinite(bus.ShuntMvar, "shunt susceptance");
        RequireFinite(bus.Voltage, "voltage");
        RequireFinite(bus.AngleDegrees, "angle");
        RequireFinite(bus.BaseKv, "base voltage");
        Require(bus.Latitude is null or >= -90 and <= 90, "its latitude must be from -90 to 90");
        Require(bus.Longitude is null or >= -360 and <= 360, "its longitude must be from -360 to 360");
        RequireRange(bus.MinVoltage, bus.MaxVoltage, "voltage", bus.InService);
    }

    private void Check(Branch branch)
    {
        RequireBus(branch.From);
        RequireBus(branch.To);
        Require(branch.From != branch.To || !branch.InService, "it starts and ends at the same bus");
        RequireFinite(branch.Resistance, "resistance");
        RequireFinite(branch.Reactance, "reactance");
        RequireFinite(branch.Charging, "charging susceptance");
        RequireFinite(branch.ShiftDegrees, "phase shift");
        RequireFinite(branch.Ratio, "tap ratio");
        RequirePositive(branch.Ratio, "tap ratio");
        RequirePositive(branch.RatingMva, "rating");
        RequirePositive(branch.ShortTermRatingMva, "short-term rating");
        RequirePositive(branch.EmergencyRatingMva, "emergency rating");
        RequireRange(branch.MinAngleDegrees, branch.MaxAngleDegrees, "angle difference", branch.InService);
    }

    private void Check(Generator generator)
    {
        RequireBus(generator.Bus);
        RequireBus(generator.RegulatedBus);
        RequireFinite(generator.OutputMw, "active output");
        RequireFinite(generator.OutputMvar, "reactive output");
        RequireFinite(generator.VoltageSetpoint, "voltage setpoint");
        RequireFinite(generator.ReactiveSharePercent ?? 100, "share of reactive power");
        RequirePositive(generator.ReactiveSharePercent ?? 100, "share of reactive power");
        RequireRange(generator.MinMw, generator.MaxMw, "active output", generator.InService);
        RequireRange(generator.MinMvar, generator.MaxMvar, "reactive output", generator.InService);

        // Costs have lines of their own in a file.
        subject.Kind = Element.Cost;
        Check(generator.Cost);
        Check(generator.ReactiveCost);
    }

    private void Check(DcLine line)
    {
        RequireBus(line.From);
        RequireBus(line.To);
        RequireBus(line.FromRegulatedBus);
        RequireBus(line.ToRegulatedBus);
        RequireFinite(line.FlowMw, "flow");
        RequireFinite(line.LossMw, "constant loss");
        Require(double.IsFinite(line.LossFactor) && line.LossFactor < 1, "its loss factor must be below 1");
        RequireFinite(line.FromMvar, "reactive injection at the from bus");
        RequireFinite(line.ToMvar, "reactive injection at the to bus");
        RequireFinite(line.FromVoltageSetpoint ?? 1, "voltage setpoint at the from bus");
        RequireFinite(line.ToVoltageSetpoint ?? 1, "voltage setpoint at the to bus");
        RequireRange(line.MinMw, line.MaxMw, "flow", line.InService);
        RequireRange(line.MinFromMvar, line.MaxFromMvar, "reactive injection at the from bus", line.InService);
        RequireRange(line.MinToMvar, line.MaxToMvar, "reactive injection at the to bus", line.InService);
    }

    private void Check(CostCurve? cost)
    {
        if (cost is PolynomialCost polynomial)
        {
            Require(
                !polynomial.Coefficients.IsDefault && polynomial.Coefficients.All(double.IsFinite),
                "a cost coefficient is not a finite number"
            );
        }
        else if (cost is PiecewiseLinearCost { Points: var points })
        {
            Require(
                points is { IsDefault: false, Length: >= 2 }
                    && points.All(point => double.IsFinite(point.Output) && double.IsFinite(point.Cost))
                    && points.Zip(points.Skip(1)).All(pair => pair.First.Output < pair.Second.Output),
                "a piecewise-linear cost needs two or more finite points, by rising output"
            );
        }
    }

    /// <summary>Notes a fault of the element under inspection.</summary>
    private void Fault(string what) => problems.Add(origin.Problem(subject.Kind, subject.Index, $"{subject.Noun} {subject.Id}: {what}."));

    private void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            Fault(otherwise);
        }
    }

    private void RequireBus(int? number)
    {
        if (number is { } given && !busNumbers.Contains(given))
        {
            Fault($"the grid has no bus {number}");
        }
    }

    private void RequireFinite(double value, string field)
    {
        if (!double.IsFinite(value))
        {
            Fault(Invariant($"its {field} is {value}, not a finite number"));
        }
    }

    private void RequirePositive(double value, string field)
    {
        if (!(value > 0))
        {
            Fault(Invariant($"its {field} is {value}, which is not above 0"));
        }
    }

    /// <summary>Real files leave crossed limits on equipment that is out of service.</summary>
    private void RequireRange(double least, double most, string field, bool inService)
    {
        if (!(least < double.PositiveInfinity && most > double.NegativeInfinity) || (inService && least > most))
        {
            Fault(Invariant($"no {field} lies between its minimum, {least}, and its maximum, {most}"));
        }
    }
}
