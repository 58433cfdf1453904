using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Gridwarden.Response.Spread;

/// <summary>
/// The probability that one step carries an attack from a PMU at one site to a PMU at another (equations 2.5 and 2.6):
/// <c>1 - (1 - b a^D)^P</c>. Each site's row is cut into tiles of neighbouring sites, strongest first, so that a weak
/// source can stop early and what it does reach is done in vectors.
/// </summary>
internal sealed class SpreadMatrix
{
    /// <summary>Above this product of threat and spread, two terms of the series for its hazard are not enough.</summary>
    public const double SeriesLimit = 1e-5;

    /// <summary>Networks up to this many sites are cheap enough to compute in full.</summary>
    private const int MostExactSites = 512;
    private const int TileSize = 32;

    private readonly Row[] rows;

    public SpreadMatrix(PmuNetwork network, ResponseSettings settings)
    {
        SiteCount = network.SiteOfPmu.Append(-1).Max() + 1;
        var bySite = network.SiteOfPmu.Index().ToLookup(pmu => pmu.Item, pmu => pmu.Index);
        PmusAt = [.. Enumerable.Range(0, SiteCount).Select(site => bySite[site].ToArray())];
        Strongest = settings.PmuProbability * settings.RouterProbability;
        Unstored = IsExact ? 0 : 1e-22 * Strongest;
        rows = [.. Batch.Map(Enumerable.Range(0, SiteCount), site => MakeRow(network.RoutesFrom(site), site, settings))];

        var inflows = NewSiteVector();
        for (var site = 0; site < SiteCount; site++)
        {
            AddSeries(site, PmusAt[site].Length, 0, 0, inflows);
        }

        Growth = inflows.Append(0).Max();
    }

    public int SiteCount { get; }

    public int[][] PmusAt { get; }

    public bool IsExact => SiteCount <= MostExactSites;

    /// <summary>The spread between PMUs on one router, which sets the scale of all threats.</summary>
    public double Strongest { get; }

    /// <summary>Spreads below this may have been left out.</summary>
    public double Unstored { get; }

    /// <summary>The greatest sum of spreads into one PMU. An error grows by no more than this share in a step.</summary>
    public double Growth { get; }

    public double[] NewSiteVector() => new double[(SiteCount + TileSize - 1) / TileSize * TileSize];

    /// <summary>The spread between two PMUs of one site.</summary>
    public double Within(int site) => rows[site].Within;

    /// <summary>The sites that one reaches with more than <see cref="SeriesLimit"/>, strongest first.</summary>
    public (int Site, double Spread)[] Near(int site) => rows[site].Near;

    /// <summary>
    /// Adds <c>s sum + s² sumOfSquares / 2</c> for each site that one reaches with spread s, unless the first term is under
    /// a cutoff.
    /// </summary>
    public void AddSeries(int site, double sum, double sumOfSquares, double cutoff, double[] hazards)
    {
        var (tiles, values, _, _) = rows[site];
        var (linear, quadratic) = (new Vector<double>(sum), new Vector<double>(sumOfSquares / 2));
        for (var tile = 0; tile < tiles.Length && sum * tiles[tile].Strongest >= cutoff; tile++)
        {
            var spreads = MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan(tile * TileSize, TileSize));
            var targets = MemoryMarshal.Cast<double, Vector<double>>(hazards.AsSpan(tiles[tile].FirstSite, TileSize));
            for (var lane = 0; lane < spreads.Length; lane++)
            {
                targets[lane] = Vector.MultiplyAddEstimate(
                    spreads[lane],
                    Vector.MultiplyAddEstimate(spreads[lane], quadratic, linear),
                    targets[lane]
                );
            }
        }
    }

    /// <summary>The sites that one reaches with more than some spread.</summary>
    public IEnumerable<(int Site, double Spread)> Reached(int site, double least)
    {
        var (tiles, values, _, _) = rows[site];
        for (var at = 0; at < values.Length && tiles[at / TileSize].Strongest > least; at++)
        {
            if (values[at] > least)
            {
                yield return (tiles[at / TileSize].FirstSite + at % TileSize, values[at]);
            }
        }
    }

    private Row MakeRow(IEnumerable<Route> routes, int site, ResponseSettings settings)
    {
        var spreads = NewSiteVector();
        List<(int Site, double Spread)> near = [];
        var (distance, hazardOfOnePath) = (0, 0.0);
        foreach (var (target, routers, paths) in routes)
        {
            if (routers != distance)
            {
                distance = routers;
                hazardOfOnePath = CumulativeHazard.Of(settings.PmuProbability * Math.Pow(settings.RouterProbability, routers));
            }

            spreads[target] = CumulativeHazard.ToProbability(paths * hazardOfOnePath);
            if (spreads[target] > SeriesLimit)
            {
                near.Add((target, spreads[target]));
            }
        }

        Tile[] tiles =
        [
            .. Enumerable
                .Range(0, spreads.Length / TileSize)
                .Select(tile => new Tile(tile * TileSize, TensorPrimitives.Max<double>(spreads.AsSpan(tile * TileSize, TileSize))))
                .Where(tile => tile.Strongest > Unstored)
                .OrderByDescending(tile => tile.Strongest),
        ];
        var values = new double[tiles.Length * TileSize];
        for (var tile = 0; tile < tiles.Length; tile++)
        {
            Array.Copy(spreads, tiles[tile].FirstSite, values, tile * TileSize, TileSize);
        }

        return new Row(tiles, values, [.. near.OrderByDescending(target => target.Spread)], spreads[site]);
    }

    private readonly record struct Tile(int FirstSite, double Strongest);

    private readonly record struct Row(Tile[] Tiles, double[] Values, (int Site, double Spread)[] Near, double Within);
}
