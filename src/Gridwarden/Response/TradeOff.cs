using System.Text.Json.Serialization;
using Gridwarden.Response.Search;

namespace Gridwarden.Response;

/// <summary>The best response that disconnects no more than some PMUs besides the compromised ones.</summary>
public sealed class TradeOffPoint
{
    internal TradeOffPoint() { }

    /// <summary>How many PMUs go as a precaution.</summary>
    public int Extra { get; internal init; }

    /// <summary>The PMUs to disconnect, the compromised ones included, in the order of their table.</summary>
    public ImmutableArray<string> Disconnect { get; internal init; } = [];

    /// <summary>The largest threat among the PMUs kept.</summary>
    public double MaxThreat { get; internal init; }

    /// <summary>The sum of the threats of the PMUs kept.</summary>
    public double TotalThreat { get; internal init; }

    /// <summary>Whether it is proved that no response of this size is better, in its largest threat and then in its total.</summary>
    [JsonPropertyName("optimal")]
    public bool IsOptimal { get; internal init; }

    /// <summary>The share of the largest threat that a better response of this size could remove.</summary>
    public double Gap { get; internal init; }
}

/// <summary>The threat that is left against the number of PMUs that go. No point leaves more buses unobserved than another.</summary>
public sealed class TradeOff
{
    /// <summary>Up to this many, every number of PMUs has its point. Beyond, each is a quarter more than the last.</summary>
    private const int MostOneByOne = 24;

    internal TradeOff(IEnumerable<TradeOffPoint> points) => Points = [.. points];

    /// <summary>From the compromised PMUs alone to the response without a limit, each with more PMUs than the last.</summary>
    public ImmutableArray<TradeOffPoint> Points { get; }

    /// <summary>
    /// Where more PMUs stop paying: the point furthest below the straight line from the first to the last. That is by the largest
    /// threat, or by the total if no response lowers the largest. If none is below the line, it is the last.
    /// </summary>
    public TradeOffPoint Knee
    {
        get
        {
            var (first, last) = (Points[0], Points[^1]);
            var whole = ThreatAt(first) - ThreatAt(last);
            double Lead(TradeOffPoint point) => (ThreatAt(first) - ThreatAt(point)) * last.Extra - whole * point.Extra;
            return Points.MaxBy(Lead) is { } best && Lead(best) > 0 ? best : last;
        }
    }

    /// <summary>Whether any response lowers the largest threat. If none does, the total is what there is to gain.</summary>
    internal bool IsByLargest => Points[^1].MaxThreat < Points[0].MaxThreat * (1 - ResponseSearch.Tie);

    internal double ThreatAt(TradeOffPoint point) => IsByLargest ? point.MaxThreat : point.TotalThreat;

    /// <summary>The numbers of PMUs to find a point for, below that of the response without a limit.</summary>
    internal static IEnumerable<int> LimitsBelow(int extra)
    {
        for (var most = 0; most < extra; most += most < MostOneByOne ? 1 : most / 4)
        {
            yield return most;
        }
    }
}
