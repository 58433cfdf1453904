using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Gridwarden.Input;

namespace Gridwarden.Service.Common;

/// <summary>Reads PEM files.</summary>
internal static class Certificates
{
    /// <exception cref="InputException">The file holds no certificate.</exception>
    public static X509Certificate2Collection Read(string path)
    {
        var file = InputSource.FromFile(path);
        X509Certificate2Collection all = [];
        try
        {
            all.ImportFromPem(file.ReadText());
        }
        catch (CryptographicException error)
        {
            throw file.Error(null, $"this is not a PEM certificate. {error.Message}");
        }

        return all.Count > 0 ? all : throw file.Error(null, "this is not a PEM certificate.");
    }

    /// <summary>The first certificate of a file with its key, and the whole chain that the file holds.</summary>
    /// <exception cref="InputException">The two do not go together.</exception>
    public static (X509Certificate2 Own, X509Certificate2Collection Chain) ReadWithKey(string path, string keyPath)
    {
        var (certificate, key, chain) = (InputSource.FromFile(path), InputSource.FromFile(keyPath), Read(path));
        try
        {
            // Windows cannot use a key that came straight from PEM.
            using var own = X509Certificate2.CreateFromPem(certificate.ReadText(), key.ReadText());
            return (X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null), chain);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw certificate.Error(null, $"this is not a PEM certificate that goes with the key in {key.Name}. {error.Message}");
        }
    }
}
