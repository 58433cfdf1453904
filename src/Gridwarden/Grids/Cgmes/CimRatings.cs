namespace Gridwarden.Grids.Cgmes;

/// <summary>Turns operational limits into a branch's three ratings. The tighter end decides.</summary>
internal sealed class CimRatings(CimModel model, CimBuses buses)
{
    private static readonly string[] LimitClasses = ["CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit"];

    /// <summary>
    /// The permanent limit is the normal rating. Of the temporary ones, the lowest is short-term and the highest emergency.
    /// </summary>
    public Branch Rate(Branch branch, CimObject? equipment, params CimObject[] terminals)
    {
        var shared = model
            .Referring("OperationalLimitSet", "OperationalLimitSet.Equipment", equipment)
            .Where(set => set.Text("OperationalLimitSet.Terminal") is null);
        foreach (var terminal in terminals)
        {
            var sets = model.Referring("OperationalLimitSet", "OperationalLimitSet.Terminal", terminal).Concat(shared);
            var limits = sets.SelectMany(set => LimitsOf(set, buses.At(terminal)!.BaseKv))
                .ToLookup(limit => limit.Kind, limit => limit.Mva);
            branch = branch with
            {
                RatingMva = limits["patl"].Append(branch.RatingMva).Min(),
                ShortTermRatingMva = limits["tatl"].Append(branch.ShortTermRatingMva).Min(),
                EmergencyRatingMva = Math.Min(branch.EmergencyRatingMva, limits["tatl"].DefaultIfEmpty(double.PositiveInfinity).Max()),
            };
        }

        return branch;
    }

    private static string? KindOf(CimObject? type) =>
        (type?.Kind("OperationalLimitType.limitType") ?? type?.Kind("OperationalLimitType.kind") ?? type?.Name)?.ToLowerInvariant();

    private IEnumerable<(string? Kind, double Mva)> LimitsOf(CimObject set, double kv) =>
        from className in LimitClasses
        from limit in model.Referring(className, "OperationalLimit.OperationalLimitSet", set)
        let value = limit.Number($"{className}.value") ?? limit.Number($"{className}.normalValue")
        where value > 0
        select (
            KindOf(limit.Link("OperationalLimit.OperationalLimitType")),
            value.Value * (className == "CurrentLimit" ? Math.Sqrt(3) * kv / 1000 : 1)
        );
}
