# Copies the built module to where this user's PowerShell finds it; on Windows, for both editions.
param([string] $LibUsbFolder)
. "$PSScriptRoot/Common.ps1"
$version = (Import-PowerShellDataFile "$RepositoryRoot/LpcUsb.psd1").ModuleVersion
$folders = if ($IsWindows) {
    'PowerShell', 'WindowsPowerShell' | ForEach-Object { Join-Path ([Environment]::GetFolderPath('MyDocuments')) $_ }
}
else {
    Join-Path ($env:XDG_DATA_HOME ? $env:XDG_DATA_HOME : "$HOME/.local/share") powershell
}

foreach ($folder in $folders) {
    $destination = Join-Path $folder Modules LpcUsb $version
    try { Copy-Module $destination $LibUsbFolder }
    catch [IO.IOException], [UnauthorizedAccessException] {
        throw "LpcUsb could not be installed in '$destination': $_ Close every PowerShell that has loaded it, and try again."
    }
    "Installed in $destination"
}
