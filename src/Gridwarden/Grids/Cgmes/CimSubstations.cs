using System.Globalization;
using Gridwarden.Input;

namespace Gridwarden.Grids.Cgmes;

/// <summary>Where buses lie: their substation's name, coordinates and regions.</summary>
internal sealed class CimSubstations(CimModel model)
{
    private readonly Dictionary<string, int> namesakes = new(
        model.All("Substation").CountBy(substation => NameText.Fold(substation.Name ?? ""), StringComparer.OrdinalIgnoreCase),
        StringComparer.OrdinalIgnoreCase
    );

    private readonly Dictionary<CimObject, int> areas = Numbered(model.All("GeographicalRegion"));
    private readonly Dictionary<CimObject, int> zones = Numbered(model.All("SubGeographicalRegion"));

    public Bus Place(Bus bus, CimObject? substation)
    {
        if (substation is null)
        {
            return bus;
        }

        var zone = substation.Link("Substation.Region");
        var (longitude, latitude) = Coordinates(substation);
        var isUnique = substation.Name is { } name && namesakes.GetValueOrDefault(NameText.Fold(name)) == 1;
        return bus with
        {
            Substation = isUnique ? substation.Name : $"{substation.Name} #{substation.Id}".Trim(),
            Longitude = longitude,
            Latitude = latitude,
            Zone = zone is null ? 1 : zones.GetValueOrDefault(zone, 1),
            Area = zone?.Link("SubGeographicalRegion.Region") is { } area ? areas.GetValueOrDefault(area, 1) : 1,
        };
    }

    private static Dictionary<CimObject, int> Numbered(IEnumerable<CimObject> regions) =>
        regions.Index().ToDictionary(region => region.Item, region => region.Index + 1);

    /// <summary>CGMES prescribes WGS 84, with x east and y north. Anything that cannot be that is left out.</summary>
    private (double? Longitude, double? Latitude) Coordinates(CimObject substation)
    {
        var point = model
            .Referring("Location", "Location.PowerSystemResources", substation)
            .Concat(substation.Link("PowerSystemResource.Location") is { } own ? [own] : [])
            .SelectMany(location => model.Referring("PositionPoint", "PositionPoint.Location", location))
            .FirstOrDefault();
        if (point is null)
        {
            return default;
        }

        var (east, north) = (Degrees("PositionPoint.xPosition"), Degrees("PositionPoint.yPosition"));
        if (east is >= -180 and <= 180 && north is >= -90 and <= 90)
        {
            return (east, north);
        }

        model.Remark(point, "a substation's position is not in degrees of longitude and latitude, so it is left out");
        return default;

        double? Degrees(string name) =>
            double.TryParse(point.Text(name), CultureInfo.InvariantCulture, out var value) ? value : null;
    }
}
