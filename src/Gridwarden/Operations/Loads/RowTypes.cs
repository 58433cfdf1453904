using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>Leaves out the rows whose own labels say that they are forecasts, generation or anything else but load.</summary>
internal sealed class RowTypes(InputSource source, string[] labelHeadings, List<string> notes)
{
    // A longer label is a remark, in which any word may stand.
    private const int LongestType = 50;

    // The codes of the US Energy Information Administration, which mean this only among themselves.
    private static readonly Dictionary<string, Quantity> Codes = new()
    {
        ["D"] = Quantity.Load,
        ["DF"] = Quantity.Forecast,
        ["NG"] = Quantity.Other,
        ["TI"] = Quantity.Other,
    };

    /// <param name="readings">Every row.</param>
    /// <param name="columnSaysLoad">Whether the heading over the numbers, or the user, says that they are load.</param>
    /// <param name="chosen">The heading of a column in which the user has chosen the rows.</param>
    public List<LoadReading> KeepLoad(List<LoadReading> readings, bool columnSaysLoad, string? chosen)
    {
        foreach (var (at, heading) in labelHeadings.Index().Where(column => column.Item != chosen))
        {
            var types = TypesOf([.. readings.Select(reading => reading.Labels[at]).Distinct()], mayBeNames: Heading.IsArea(heading));
            if (!types.Values.Any(type => type is Quantity.Forecast or Quantity.Other))
            {
                continue;
            }

            // Beside generation, a bare "total" is no more likely to be load than anything else.
            var mayBeUnstated = !types.ContainsValue(Quantity.Load) && (columnSaysLoad || !types.ContainsValue(Quantity.Other));
            var kept = types
                .Keys.Where(label => types[label] == Quantity.Load || (mayBeUnstated && types[label] == Quantity.Unstated))
                .ToHashSet();
            var dropped = Words.List(types.Keys.Except(kept).Select(label => Words.Quote(label)), conjunction: "or");
            if (kept.Count == 0)
            {
                throw source.Error(
                    null,
                    $"no row is of load: the column {Words.Quote(heading)} holds "
                        + $"only {dropped}. To use some all the same, choose them with "
                        + $"--load-filter {heading}=VALUE."
                );
            }

            notes.Add($"the rows whose {heading} is {dropped} are not of load, and were left out.");
            readings = readings.FindAll(reading => kept.Contains(reading.Labels[at]));
        }

        return readings;
    }

    private static Dictionary<string, Quantity> TypesOf(string[] labels, bool mayBeNames)
    {
        if (labels.Any(label => label.Length is 0 or > LongestType))
        {
            return [];
        }

        var areCodes = !mayBeNames && labels.Length > 1 && labels.All(Codes.ContainsKey);
        return labels.ToDictionary(label => label, label => areCodes ? Codes[label] : TypeOf(label));

        Quantity TypeOf(string label) =>
            Heading.QuantityOf(label) switch
            {
                Quantity.Other when mayBeNames && !Heading.IsPlainQuantity(label) => Quantity.Unstated,
                var type => type,
            };
    }
}
