# Installs the Debian packages of these suites, and those named, when run as root. Returns the ones still missing.
param([string[]] $Suite, [string[]] $Package)

function Select-MissingPackage([string[]] $Name) {
    foreach ($one in $Name) {
        $status = dpkg-query --show '--showformat=${db:Status-Status} ' $one 2>$null
        if ($status -notmatch '(^| )installed' -or $LASTEXITCODE) { $one }
    }
}

$packages = @((& "$PSScriptRoot/Get-Suite.ps1" $Suite).Packages) + $Package | Where-Object { $_ } | Sort-Object -Unique
if (-not $packages -or -not $IsLinux -or -not (Get-Command dpkg-query -ErrorAction Ignore)) { return $packages }

$missing = @(Select-MissingPackage $packages)
if (-not $missing -or (id -u) -ne '0') { return $missing }

Write-Host "Installing $missing"
$env:DEBIAN_FRONTEND = 'noninteractive'
apt-get update -qq | Out-Host
apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends @missing | Out-Null
Select-MissingPackage $packages
