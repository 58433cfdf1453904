using System.Globalization;

namespace Gridwarden.Grids.Cgmes;

/// <summary>A winding's <c>phaseAngleClock</c>: the hours of 30 degrees by which it lags the first. Few solutions include it.</summary>
internal static class CimVectorGroups
{
    private const string Clock = "PowerTransformerEnd.phaseAngleClock";

    public static int HoursOf(CimObject end) =>
        Parse(end.Text(Clock)) ?? 0;

    public static void RemarkOnBadClock(CimModel model, CimObject end)
    {
        if (end.Text(Clock) is { } text && Parse(text) is null)
        {
            model.Remark(end, "a winding's phaseAngleClock is not a whole number from 0 to 11, so it is taken as 0");
        }
    }

    /// <summary>Whether most of the solved angles across windings are nearer to their clocks than to none.</summary>
    public static bool AreInSolution(CimModel model, CimBuses buses)
    {
        var windings =
            from end in model.All("PowerTransformerEnd")
            let terminal = end.Link("TransformerEnd.Terminal")
            let bus = buses.At(terminal)
            where bus is { HasEstimatedVoltage: false } && CimTopology.IsLive(terminal)
            group (bus.AngleDegrees, Hours: HoursOf(end)) by end.Link("PowerTransformerEnd.PowerTransformer");
        var votes =
            from transformer in windings
            let first = transformer.First()
            from other in transformer.Skip(1)
            let shift = VectorGroups.Degrees(other.Hours - first.Hours)
            let lag = first.AngleDegrees - other.AngleDegrees
            where shift != 0
            select Math.Abs(Math.IEEERemainder(lag - shift, 360)) < Math.Abs(Math.IEEERemainder(lag, 360)) ? 1 : -1;
        return model.HasSolution && votes.Sum() > 0;
    }

    /// <summary>A bad clock is no reason to refuse a model, since most power flows do without it.</summary>
    private static int? Parse(string? text) =>
        int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var hours) && hours is >= 0 and <= 12 ? hours : null;
}
