using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>What a winding's tap changers do at their present positions.</summary>
/// <param name="Ratio">The complex factor on its rated voltage.</param>
/// <param name="R">The factor on its resistance.</param>
/// <param name="X">The factor on its reactance.</param>
/// <param name="G">The factor on its conductance.</param>
/// <param name="B">The factor on its susceptance.</param>
internal readonly record struct TapEffect(Complex Ratio, double R = 1, double X = 1, double G = 1, double B = 1)
{
    public static TapEffect operator *(TapEffect a, TapEffect b) => new(a.Ratio * b.Ratio, a.R * b.R, a.X * b.X, a.G * b.G, a.B * b.B);
}

/// <summary>The tap changers of a model.</summary>
/// <remarks>
/// With n steps from neutral, each of u per unit of voltage, the ratio is 1 + n u for a ratio tap changer,
/// 1 + n u e^(jθ) for an asymmetrical phase shifter whose winding is connected at θ, and a turn of 2 atan(n u / 2) for a
/// symmetrical one. A phase shifter's reactance runs from xMin at no shift to xMax at the greatest, as ENTSO-E's "Phase
/// Shift Transformers Modelling" gives it.
/// </remarks>
internal sealed class CimTaps(CimModel model, CimInterpretation interpretation)
{
    private static readonly string[] PhaseClasses = ["Tabular", "Linear", "Symmetrical", "Asymmetrical"];

    /// <param name="end">The winding.</param>
    /// <param name="liveAt">Its bus, if it is connected.</param>
    /// <param name="ohms">The reactance that xMin and xMax stand in for.</param>
    public TapEffect At(CimObject end, Bus? liveAt, double ohms)
    {
        var ratios = model
            .Referring("RatioTapChanger", "RatioTapChanger.TransformerEnd", end)
            .Select(changer => RatioChanger(changer, StepOf(changer, liveAt)));
        var phases = PhaseClasses
            .SelectMany(kind => model.Referring($"PhaseTapChanger{kind}", "PhaseTapChanger.TransformerEnd", end))
            .Select(changer => PhaseChanger(changer, liveAt, ohms));
        return ratios.Concat(phases).Aggregate(new TapEffect(1), (all, one) => all * one);
    }

    private static Complex PhaseRatio(CimObject changer, double step)
    {
        var steps = step - changer.Require("TapChanger.neutralStep");
        if (changer.Class == "PhaseTapChangerLinear")
        {
            return Turn(double.DegreesToRadians(steps * changer.Require("PhaseTapChangerLinear.stepPhaseShiftIncrement")));
        }

        var added = steps * changer.Require("PhaseTapChangerNonLinear.voltageStepIncrement") / 100;
        return changer.Class == "PhaseTapChangerSymmetrical" ? Turn(2 * Math.Atan(added / 2)) : 1 + added * Turn(ConnectionAngle(changer));
    }

    private static Complex Turn(double radians) => Complex.FromPolarCoordinates(1, radians);

    private static double ConnectionAngle(CimObject changer) =>
        double.DegreesToRadians(changer.Require("PhaseTapChangerAsymmetrical.windingConnectionAngle"));

    private static double ReactanceFactor(CimObject changer, double angle, double ohms)
    {
        var owner = changer.Class == "PhaseTapChangerLinear" ? changer.Class : "PhaseTapChangerNonLinear";
        var least = changer.Number($"{owner}.xMin") is > 0 and var given ? given : ohms;
        if (changer.Number($"{owner}.xMax") is not { } most || most < least || least <= 0 || ohms <= 0)
        {
            return 1;
        }

        double[] extremes = [changer.Require("TapChanger.lowStep"), changer.Require("TapChanger.highStep")];
        var greatest = extremes.Max(step => PhaseRatio(changer, step).Phase);
        var part = greatest == 0 ? 0 : Reach(angle) / Reach(greatest);
        return (least + (most - least) * part * part) / ohms;

        double Reach(double shift) =>
            changer.Class == "PhaseTapChangerAsymmetrical"
                ? Math.Tan(shift) / (Math.Sin(ConnectionAngle(changer)) - Math.Tan(shift) * Math.Cos(ConnectionAngle(changer)))
                : Math.Sin(shift / 2);
    }

    private TapEffect RatioChanger(CimObject changer, double step) =>
        FromTable(changer, "RatioTapChanger.RatioTapChangerTable", "RatioTapChangerTable", step)
        ?? new(1 + (step - changer.Require("TapChanger.neutralStep")) * changer.Require("RatioTapChanger.stepVoltageIncrement") / 100);

    private TapEffect PhaseChanger(CimObject changer, Bus? liveAt, double ohms)
    {
        var step = StepOf(changer, liveAt);
        if (changer.Class == "PhaseTapChangerTabular")
        {
            var effect = FromTable(changer, "PhaseTapChangerTabular.PhaseTapChangerTable", "PhaseTapChangerTable", step);
            if (effect is null)
            {
                model.Remark(changer, "a phase shifter's table has no point at its position, so it is taken as not shifting");
            }

            return effect ?? new(1);
        }

        var ratio = PhaseRatio(changer, step);
        return new(ratio, X: interpretation.ReactanceFactor(changer, liveAt, ReactanceFactor(changer, ratio.Phase, ohms)));
    }

    private double StepOf(CimObject changer, Bus? liveAt) =>
        interpretation.Position(
            changer,
            liveAt,
            model.Solved("SvTapStep", "TapChanger", changer, "position"),
            changer.Number("TapChanger.step")
        )
        ?? changer.Number("TapChanger.normalStep")
        ?? changer.Require("TapChanger.neutralStep");

    /// <summary>
    /// A table gives the ratio, and the impedances' deviations in percent. A position between two points is interpolated.
    /// </summary>
    private TapEffect? FromTable(CimObject changer, string link, string table, double step)
    {
        var points = model.Referring($"{table}Point", $"{table}Point.{table}", changer.Link(link)).ToList();
        var (below, above) = (PointAt(Math.Floor(step)), PointAt(Math.Ceiling(step)));
        if (below is null || above is null)
        {
            return null;
        }

        var ratio = Value("TapChangerTablePoint.ratio", 1) * Turn(double.DegreesToRadians(Value("PhaseTapChangerTablePoint.angle", 0)));
        return new(ratio, Factor("r"), Factor("x"), Factor("g"), Factor("b"));

        CimObject? PointAt(double position) => points.Find(point => point.Number("TapChangerTablePoint.step") == position);

        double Value(string name, double byDefault) =>
            double.Lerp(below.Number(name) ?? byDefault, above.Number(name) ?? byDefault, step - Math.Floor(step));

        double Factor(string name) => 1 + Value($"TapChangerTablePoint.{name}", 0) / 100;
    }
}
