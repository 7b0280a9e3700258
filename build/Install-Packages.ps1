# Installs the Debian packages that these suites lack, when run as root, and returns the ones still missing.
param([string[]] $Suite)

function Select-MissingPackage([string[]] $Name) {
    foreach ($package in $Name) {
        $status = dpkg-query --show '--showformat=${db:Status-Status} ' $package 2>$null
        if ($status -notmatch '(^| )installed' -or $LASTEXITCODE) { $package }
    }
}

$packages = (& "$PSScriptRoot/Get-Suite.ps1" $Suite).Packages | Where-Object { $_ } | Sort-Object -Unique
if (-not $packages -or -not $IsLinux -or -not (Get-Command dpkg-query -ErrorAction Ignore)) { return $packages }

$missing = @(Select-MissingPackage $packages)
if (-not $missing -or (id -u) -ne '0') { return $missing }

Write-Host "Installing $missing"
$env:DEBIAN_FRONTEND = 'noninteractive'
apt-get update -qq | Out-Host
apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends @missing | Out-Null
Select-MissingPackage $packages
