namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>Regions by their centres. Building one takes far longer than solving it.</summary>
internal sealed class RegionCache(MeasurementModel model)
{
    private const int MostKept = 512;

    private readonly Dictionary<int, Region> kept = [];

    public Region Around(int centre)
    {
        if (kept.TryGetValue(centre, out var region))
        {
            return region;
        }

        if (kept.Count >= MostKept)
        {
            kept.Clear();
        }

        return kept[centre] = new Region(model, centre);
    }
}
