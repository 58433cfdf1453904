using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Access;

namespace Gridwarden.Service.Periods;

/// <summary>Why a file of the inbox has not been read.</summary>
/// <param name="Cause">In words.</param>
/// <param name="Stays">Whether it stays in the inbox. Otherwise it is rejected.</param>
internal sealed record FileFault(string Cause, bool Stays)
{
    public static FileFault Link { get; } = new("The inbox follows no links.", Stays: true);

    public static FileFault UnknownType { get; } = new("The inbox reads only .csv, .tsv, .txt, .xlsx and .json.", Stays: true);

    public static FileFault Locked { get; } = new("It is locked, or the service may not read it. It is tried again.", Stays: true);

    public static FileFault ForProposal { get; } = new("It fits only a proposed detector, and waits for that decision.", Stays: true);

    public static FileFault Bad(string cause) => new(cause, Stays: false);
}

/// <summary>The content of one file of the inbox.</summary>
internal sealed class InboxFile(FileInfo file, byte[] content)
{
    /// <summary>JSON and workbooks show for themselves that they are cut short. A row that ends in half a number does not.</summary>
    public bool MayBeCutShort =>
        TypeOf(file) is not (".JSON" or ".XLSX") && content.AsSpan().TrimEnd((byte)0) is not [.., (byte)'\n' or (byte)'\r'];

    /// <summary>What rules a file out before it is opened, if anything does.</summary>
    public static FileFault? FaultOf(FileInfo file)
    {
        if (file.LinkTarget is not null)
        {
            return FileFault.Link;
        }

        if (TypeOf(file) is not (".CSV" or ".TSV" or ".TXT" or ".XLSX" or ".JSON"))
        {
            return FileFault.UnknownType;
        }

        return file.Length > Rule.FileBody ? FileFault.Bad($"It is larger than {Rule.FileBody / Limits.Megabyte} MB. Split it.") : null;
    }

    /// <summary>Null if it cannot be opened just now.</summary>
    public static InboxFile? Open(FileInfo file)
    {
        try
        {
            // A pipe has no length, and opening one would wait for a writer.
            return new(file, file.Length == 0 ? [] : InputSource.FromFile(file.FullName).ReadBytes(Rule.FileBody));
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            return null;
        }
    }

    /// <exception cref="InputException">It is malformed, or is for another grid.</exception>
    public List<Period> Periods(Grid grid, Action<InputProblem>? onWarning = null)
    {
        var source = InputSource.FromBytes(file.Name, content, onWarning);
        return TypeOf(file) == ".JSON" ? PeriodsJson.Read(source, grid) : [.. HistoryFile.Read(source, grid)];
    }

    public bool Fits(Grid grid)
    {
        try
        {
            return Periods(grid).Count > 0;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private static string TypeOf(FileInfo file) => file.Extension.ToUpperInvariant();
}
