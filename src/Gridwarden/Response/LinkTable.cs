using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Response;

/// <summary>A two-way link between routers.</summary>
/// <param name="From">One router's name.</param>
/// <param name="To">The other's.</param>
public sealed record Link(string From, string To);

/// <summary>The table of links between routers: <c>from</c> and <c>to</c>.</summary>
public static class LinkTable
{
    private static readonly Column From = new("from", "from router", "router a", "source");
    private static readonly Column To = new("to", "to router", "router b", "target");

    /// <summary>
    /// Reads the network that joins some PMUs' routers. It may be in pieces. A router that is joined to no other needs a
    /// row with an empty <c>to</c>, so that a misspelt name cannot pass for one.
    /// </summary>
    /// <exception cref="InputException">A row is bad, or a PMU has no router or an unknown one.</exception>
    public static PmuNetwork Read(InputSource source, IReadOnlyList<Pmu> pmus)
    {
        var links = ReadLinks(source);
        var routers = links.SelectMany(link => new[] { link.From, link.To }).ToHashSet();
        source.WarnOfNearTwins("router", routers);
        InputException.ThrowIfAny(
            pmus.Where(pmu => pmu.Router is not null && !routers.Contains(pmu.Router))
                .GroupBy(pmu => pmu.Router!, pmu => pmu.Id)
                .Select(unknown =>
                    source.Problem(
                        null,
                        $"there is no router {Words.Quote(unknown.Key)}, which serves {Words.Named("PMU", [.. unknown], most: 4)}. "
                            + "If it is joined to no other, give it a row with an empty 'to'."
                    )
                )
        );
        return PmuNetwork.FromLinks(pmus, links);
    }

    internal static IReadOnlyList<Link> ReadLinks(InputSource source)
    {
        Dictionary<(string, string), int> lineOf = [];
        return Table.Read(source, [From, To], [], row =>
        {
            var link = new Link(row.Identifier(From), row.Identifier(row.Has(To) ? To : From));
            var ends = string.CompareOrdinal(link.From, link.To) < 0 ? (link.From, link.To) : (link.To, link.From);
            if (!lineOf.TryAdd(ends, row.Line))
            {
                source.Warn(row.Line, $"the link {link.From}-{link.To} is already on line {lineOf[ends]}. It counts once.");
            }

            return link;
        });
    }
}
