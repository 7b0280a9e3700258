<#
.SYNOPSIS
Publishes this computer's USB devices through CIM, until Ctrl+C or until a service manager stops it. docs/recipes.md has a unit file.
.EXAMPLE
pwsh -File Start-CimService.ps1 -PasswordPath password.txt -SettingsPath settings.json
#>
[CmdletBinding()]
param(
    # A file that holds the password of the user lpcusb.
    [Parameter(Mandatory)] [string] $PasswordPath,
    [string] $SettingsPath = 'lpcusb-settings.json',
    # Where to write the certificate, for clients to trust.
    [string] $CertificatePath = 'lpcusb.pem',
    [string] $Address = '127.0.0.1',
    [int] $Port = 15986,
    # Keeps that certificate with its private key, so that it is the same after a restart.
    [string] $KeyPath = [IO.Path]::ChangeExtension($CertificatePath, 'pfx'),
    [string] $LogPath = 'lpcusb-audit.jsonl'
)
$ErrorActionPreference = 'Stop'
if ($KeyPath -eq $CertificatePath) { throw '-CertificatePath is the .pem file for clients, and would overwrite the key. Use -KeyPath.' }

$password = (Get-Content -LiteralPath $PasswordPath -Raw).Trim() | ConvertTo-SecureString -AsPlainText -Force
$credential = [pscredential]::new('lpcusb', $password)
$files = @{ SettingsPath = $SettingsPath; CertificatePath = $KeyPath; LogPath = $LogPath }
$provider = Register-LpcWmiProvider -Address $Address -Port $Port -Credential $credential -Metrics @files
try {
    $base64 = [Convert]::ToBase64String($provider.Certificate.RawData, 'InsertLineBreaks')
    Set-Content -LiteralPath $CertificatePath '-----BEGIN CERTIFICATE-----', $base64, '-----END CERTIFICATE-----'
    Write-Host "Serving $($provider.Uri)"
    $provider | Wait-LpcWmiProvider
}
finally {
    $provider | Unregister-LpcWmiProvider
    Write-Host 'Stopped.'
}
