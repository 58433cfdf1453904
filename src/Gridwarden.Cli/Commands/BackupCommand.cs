using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Cli.Commands;

internal sealed class BackupCommand : JobCommand
{
    private readonly SiteFlags site = new();
    private readonly Option<string> output = Flags.File("--out", "Where to write the copy.", required: true);

    public BackupCommand()
        : base("backup", "Copy the service's database while it runs, and check the copy.", "backup --out backup.db") =>
        Takes(output, site.Settings);

    protected override CommandResult Execute(Invocation run)
    {
        var path = run.OutputPath(output)!;
        var audit = Backup.Write(site.Read(run).DatabasePath, path, copy => copy.Verify(knownHash: null));
        return AuditCommand.ResultOf(audit, $"Copied the database to {path}.");
    }
}
