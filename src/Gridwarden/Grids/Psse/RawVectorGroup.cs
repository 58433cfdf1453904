using System.Globalization;
using System.Text.RegularExpressions;

namespace Gridwarden.Grids.Psse;

/// <summary>VECGRP, such as Dyn11 or YN0yn0d1. PSS/E keeps it as a remark, and solves with the windings' ANG alone.</summary>
internal static partial class RawVectorGroup
{
    [GeneratedRegex("^(?:(?:yn|zn|na|[ydza])(?<hours>1[01]|[0-9]|)[ ,+]*){2,3}$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Windings { get; }

    /// <summary>How far each winding lags the first beyond what ANG says. None does if the text is no vector group.</summary>
    /// <param name="text">The windings in the file's order.</param>
    /// <param name="angles">Each winding's ANG.</param>
    public static int[] Lags(string text, double[] angles)
    {
        var clocks = Windings.Match(text).Groups["hours"].Captures;
        int[] hours = [.. clocks.Select(found => int.Parse($"0{found.Value}", CultureInfo.InvariantCulture))];
        if (hours.Length != angles.Length)
        {
            return new int[angles.Length];
        }

        var lags = Array.ConvertAll(hours, hour => VectorGroups.Degrees(hour - hours[0]));
        var isInAngles = lags.Zip(angles).Any(winding => winding.First != 0 && Holds(angles[0] - winding.Second, winding.First));
        return isInAngles ? new int[angles.Length] : lags;
    }

    /// <summary>Either sign will do, since a nameplate starts from the high side and a file may start from the low.</summary>
    private static bool Holds(double angle, int lag) =>
        Math.Abs(Math.Abs(Math.IEEERemainder(angle, 360)) - Math.Abs(lag)) < VectorGroups.HourDegrees / 2.0;
}
